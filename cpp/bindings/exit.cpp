// Lets Python have a last word when compiled code in a model calls exit, as Fortran's STOP does.
#include <cstdio>
#include <cstdlib>
#include <optional>
#include <utility>

#include "bindings/bindings.hpp"

namespace evolvent::bindings {
namespace {

/// An owned reference, or null. No destructor may touch it, since those run after Python's end.
PyObject*& last_word() {
    static PyObject* callback = nullptr;
    return callback;
}

void call_last_word() {
    // Python's own way out comes here too, but only once the interpreter is gone.
    if (last_word() == nullptr || Py_IsInitialized() == 0) return;
    static_cast<void>(std::fflush(nullptr));
    const PyGILState_STATE state = PyGILState_Ensure();
    if (last_word() != nullptr) Py_XDECREF(PyObject_CallNoArgs(last_word()));
    PyErr_Clear();
    PyGILState_Release(state);
}

void at_exit(std::optional<py::function> callback) {
    [[maybe_unused]] static const int registered = std::atexit(&call_last_word);
    Py_XDECREF(std::exchange(last_word(), callback ? callback->release().ptr() : nullptr));
}

}  // namespace

void bind_exit(py::module_& module) { module.def("at_exit", &at_exit, "callback"_a); }

}  // namespace evolvent::bindings
