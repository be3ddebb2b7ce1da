//! Calling Python code, in a way that a daemon thread survives.
//!
//! Before 3.14, Python ends a daemon thread at exit by unwinding it, without the GIL. Destructors must
//! not run then, so the thread sleeps instead, as it does in later versions. PyO3 declares that its calls
//! never unwind, and one that did would abort the process.

use std::hint::black_box;
use std::{mem, thread};

use pyo3::ffi::{self, PyObject};
use pyo3::prelude::*;
use pyo3::types::{PyString, PyTuple};

use crate::arrays::Object;

type Binary = unsafe extern "C" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;
type Unwinding = unsafe extern "C-unwind" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;

pub fn call<'py>(
    function: &Object<'py>,
    arguments: impl IntoPyObject<'py, Output = Bound<'py, PyTuple>, Error = PyErr>,
) -> PyResult<Object<'py>> {
    let arguments = arguments.into_pyobject(function.py())?;
    // SAFETY: it takes any object and a tuple.
    unsafe { apply(ffi::PyObject_CallObject, function, &arguments) }
}

/// An attribute, which may be a property.
pub fn attribute<'py>(object: &Object<'py>, name: &Bound<'py, PyString>) -> PyResult<Object<'py>> {
    // SAFETY: it takes any object and a string.
    unsafe { apply(ffi::PyObject_GetAttr, object, name) }
}

/// # Safety
///
/// `function` must take these two objects, and give a new reference, or null with an exception set.
unsafe fn apply<'py>(
    function: Binary,
    first: &Object<'py>,
    second: &Object<'py>,
) -> PyResult<Object<'py>> {
    struct Sleep;
    impl Drop for Sleep {
        fn drop(&mut self) {
            loop {
                thread::park();
            }
        }
    }
    let sleep = Sleep;
    // SAFETY: the two conventions differ only in allowing to unwind, and `first` proves that this thread
    // has the GIL. The compiler must not see which function it is, since it knows the other declaration.
    unsafe {
        let function = black_box(mem::transmute::<Binary, Unwinding>(function));
        let result = function(first.as_ptr(), second.as_ptr());
        mem::forget(sleep);
        Bound::from_owned_ptr_or_err(first.py(), result)
    }
}
