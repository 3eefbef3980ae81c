// CuPy's calls into CUDA, each passed to one Python function with its name. They are C++ because a ctypes
// callback cannot raise. Each returns what its Cython original does when there is an exception.

#include <cstddef>
#include <cstdint>
#include <type_traits>

extern "C" {  // of Python.h, which need not be installed
struct PyObject;
PyObject* PyObject_CallFunctionObjArgs(PyObject*, ...);
PyObject* PyUnicode_FromString(const char*);
PyObject* PyLong_FromLongLong(long long);
long long PyLong_AsLongLong(PyObject*);
double PyFloat_AsDouble(PyObject*);
void Py_IncRef(PyObject*);
void Py_DecRef(PyObject*);

PyObject* answer;
}

struct Owned {
    PyObject* object;
    explicit Owned(const char* text) : object(PyUnicode_FromString(text)) {}
    explicit Owned(PyObject* shared) : object(shared) { Py_IncRef(shared); }
    template <class Integer> explicit Owned(Integer value) : object(PyLong_FromLongLong(value)) {}
    ~Owned() { Py_DecRef(object); }
};

template <const char* name, class Result, class... Arguments> Result forward(Arguments... arguments) {
    PyObject* result = PyObject_CallFunctionObjArgs(answer, Owned(name).object, Owned(arguments).object..., nullptr);
    if constexpr (std::is_pointer_v<Result>) {
        return result;
    } else {
        if (!result) return std::is_same_v<Result, int> ? -1 : 0;
        Result value = std::is_same_v<Result, float> ? Result(PyFloat_AsDouble(result)) : Result(PyLong_AsLongLong(result));
        Py_DecRef(result);
        return value;
    }
}

#define ENTRY(name, ...)                  \
    static char name##_name[] = #name;    \
    extern "C" { void* entry_##name = (void*)forward<name##_name, __VA_ARGS__>; }

using Object = PyObject*;
using Handle = intptr_t;

ENTRY(_ensure_context, Object)
ENTRY(ctxGetCurrent, Handle)
ENTRY(ctxGetDevice, int)
ENTRY(deviceGetAttribute, int, int, int)
ENTRY(deviceSynchronize, Object)
ENTRY(driverGetVersion, int)
ENTRY(eventCreateWithFlags, Handle, unsigned)
ENTRY(eventDestroy, Object, Handle)
ENTRY(eventElapsedTime, float, Handle, Handle)
ENTRY(eventQuery, Object, Handle)
ENTRY(eventRecord, Object, Handle, Handle)
ENTRY(eventSynchronize, Object, Handle)
ENTRY(free, Object, Handle)
ENTRY(freeHost, Object, Handle)
ENTRY(getDevice, int)
ENTRY(getDeviceCount, int)
ENTRY(getDeviceProperties, Object, int)
ENTRY(hostAlloc, Handle, size_t, unsigned)
ENTRY(launchKernel, Object, Handle, unsigned, unsigned, unsigned, unsigned, unsigned, unsigned, unsigned, Handle, Handle)
ENTRY(malloc, Handle, size_t)
ENTRY(memGetInfo, Object)
ENTRY(memcpy, Object, Handle, Handle, size_t, int)
ENTRY(memcpyAsync, Object, Handle, Handle, size_t, int, Handle)
ENTRY(memsetAsync, Object, Handle, int, size_t, Handle)
ENTRY(moduleGetFunction, Handle, Handle, Object)
ENTRY(moduleLoadData, Handle, Object)
ENTRY(moduleUnload, Object, Handle)
ENTRY(setDevice, Object, int)
ENTRY(streamCreateWithFlags, Handle, unsigned)
ENTRY(streamCreateWithPriority, Handle, unsigned, int)
ENTRY(streamDestroy, Object, Handle)
ENTRY(streamIsCapturing, int, Handle)
ENTRY(streamSynchronize, Object, Handle)
