// Lets go of the GIL and takes it back, in a way that is safe while the interpreter shuts down.
//
// Before 3.14, Python ends a daemon thread that asks for the GIL at exit by unwinding its stack.
// That would abort the process in a destructor, or free Python objects without the GIL. Such a
// thread sleeps here instead until the process is gone, as it does from 3.14 on.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <thread>
#include <utility>

namespace basestock {

// `ask` calls only Python's C API, which throws nothing, so an exception is that unwinding.
template <class Ask>
auto sleeping_at_exit(const Ask& ask) {
  try {
    return ask();
  } catch (...) {
    while (true) std::this_thread::sleep_for(std::chrono::hours(1));
  }
}

// Python code can let go of the GIL too, so the core calls it through this.
inline pybind11::object call(pybind11::handle function, const pybind11::tuple& arguments,
                             pybind11::handle keywords = {}) {
  PyObject* const result = sleeping_at_exit(
      [&] { return PyObject_Call(function.ptr(), arguments.ptr(), keywords.ptr()); });
  if (result == nullptr) throw pybind11::error_already_set();
  return pybind11::reinterpret_steal<pybind11::object>(result);
}

// Takes the GIL or lets go of it, and returns whether this thread held it before.
inline bool hold_gil(bool wanted) {
  static thread_local PyThreadState* saved = nullptr;  // NOLINT(misc-const-correctness)
  const bool held = saved == nullptr;
  if (held && !wanted) saved = PyEval_SaveThread();
  if (wanted && !held)
    sleeping_at_exit([] { PyEval_RestoreThread(std::exchange(saved, nullptr)); });
  return held;
}

// Sets whether this thread holds the GIL, for as long as it lives.
template <bool Held>
class Gil {
 public:
  Gil() : before_(hold_gil(Held)) {}
  ~Gil() { hold_gil(before_); }
  Gil(const Gil&) = delete;
  Gil& operator=(const Gil&) = delete;

 private:
  bool before_;
};

using Locked = Gil<true>;
using Unlocked = Gil<false>;

}  // namespace basestock
