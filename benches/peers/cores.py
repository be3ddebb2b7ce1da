"""The gain from more cores: measured on two, and modelled on many."""

import functools
from collections.abc import Iterator

import contenders
from groups import PRIMES, USUAL_PRIMES, square
from timing import figure, median, ratio, take_turns

FIELDS = (*USUAL_PRIMES, "R")


def modelled(field: str, n: int, rank: str, *cores: int) -> dict[str, float]:
    """The seconds on each number of cores, and the costs of a fork and a join."""
    return contenders.measure("cores", PRIMES.get(field, field), n, rank, *cores, threads=1)


def measured() -> Iterator[str]:
    yield "| Work | 1 thread | 2 threads | Gain | Modelled over real, on 1 | On 2 |"
    yield "| --- | --: | --: | --: | --: | --: |"
    for field in FIELDS:
        race = square(field, 4000)
        one, two, *models = take_turns(
            functools.partial(race.rowfield, threads=1),
            race.rowfield,
            *(
                functools.partial(lambda f, c: modelled(f, 4000, "full", c)[str(c)], field, cores)
                for cores in (1, 2)
            ),
        )
        checks = " | ".join(
            ratio(model, real, "{:.2f}", "") for model, real in zip(models, (one, two), strict=True)
        )
        yield f"| {field}, n = 4,000 | {median(one)} | {median(two)} | {ratio(one, two)} | {checks} |"


def many() -> Iterator[str]:
    yield "| n = 12,000 | Measured on 1 thread | Modelled on 64 cores | Gain | A fork, a join |"
    yield "| --- | --: | --: | --: | --: |"
    for field in FIELDS:
        for rank, words in {"full": "full rank", "deficient": "every eighth column dependent"}.items():
            times = modelled(field, 12000, rank, 1, 64)
            one, all_cores, costs = (
                times["1"],
                times["64"],
                f"{figure(times['fork'])}, {figure(times['join'])}",
            )
            yield f"| {field}, {words} | {figure(one)} | {figure(all_cores)} | {one / all_cores:.1f}× | {costs} |"
