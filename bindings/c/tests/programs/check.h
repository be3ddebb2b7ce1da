/* Assertions. This and the other headers here are both C and C++, so each program runs every check. */
#ifndef CHECK_H
#define CHECK_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <rowfield.h>

#define CHECK(condition) check(condition, #condition, __func__, __FILE__, __LINE__)

/* The call must give the status, and a message that holds the words. */
#define EXPECT(status, words, call) CHECK((call) == (status) && strstr(rowfield_message(), words))
#define SUCCEEDS(call) CHECK((call) == ROWFIELD_OK && *rowfield_message() == '\0')
#define REFUSED(words, call) EXPECT(ROWFIELD_INVALID_ARGUMENT, words, call)

/* What an output holds until it is written. */
#define UNSET 77

static void check(int holds, const char *text, const char *function, const char *file, int line) {
    if (!holds) {
        fprintf(stderr, "%s:%d: in %s: %s\nThe message is: %s\n", file, line, function, text,
                rowfield_message());
        _Exit(1);
    }
}

static void *zeros(size_t count, size_t size) {
    void *memory = calloc(count, size);
    CHECK(memory != NULL);
    return memory;
}

static rowfield_engine *new_engine(const char *options) {
    rowfield_engine *engine = NULL;
    SUCCEEDS(rowfield_engine_new(options, &engine));
    return engine;
}

#endif
