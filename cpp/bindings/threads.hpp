// Letting go of the GIL, and keeping other threads off a store meanwhile.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <stdexcept>
#include <thread>
#include <utility>

#include "evolvent/core/trials.hpp"

namespace evolvent::bindings {

/// Lets go of the GIL for a scope.
class Unlocked {
  public:
    Unlocked() = default;
    Unlocked(const Unlocked&) = delete;
    Unlocked& operator=(const Unlocked&) = delete;

    ~Unlocked() {
        try {
            PyEval_RestoreThread(state_);
        } catch (...) {
            // At its exit, Python before 3.14 unwinds a daemon thread from here, which would abort
            // the process. Later ones leave the thread waiting, and so does this.
            for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
        }
    }

  private:
    PyThreadState* state_ = PyEval_SaveThread();
};

/// Trials, with a note of who is at work on them or on any of their runs. The GIL guards the note.
/// A conflict is refused by a RuntimeError: to wait would be a deadlock where a model calls back.
class Store final : public Trials {
  public:
    using Trials::Trials;
    explicit Store(Trials trials) : Trials(std::move(trials)) {}

    /// For any call that holds the GIL from start to end.
    void require_idle() const {
        if (owned_) refuse();
    }

    bool shared() const { return sharers_ > 0; }

    /// For a loop around a Python model. Others may use the store during a trial, but only with the
    /// GIL, for the loop goes on as soon as it has that.
    class Share {
      public:
        explicit Share(const Store& store) : store_(&store) {
            store.require_idle();
            ++store.sharers_;
        }
        Share(const Share&) = delete;
        Share& operator=(const Share&) = delete;
        ~Share() { --store_->sharers_; }

      private:
        const Store* store_;
    };

    /// For work without the GIL. Make and destroy it with the GIL held.
    class Own {
      public:
        explicit Own(const Store& store) : store_(&store) {
            if (store.owned_ || store.shared()) refuse();
            store.owned_ = true;
        }
        Own(const Own&) = delete;
        Own& operator=(const Own&) = delete;
        ~Own() { store_->owned_ = false; }

      private:
        const Store* store_;
    };

  private:
    [[noreturn]] static void refuse() {
        throw std::runtime_error("another call is running this study; wait until it returns");
    }

    mutable bool owned_ = false;
    mutable int sharers_ = 0;
};

/// Python can make no trials but a store.
inline const Store& as_store(const Trials& trials) { return static_cast<const Store&>(trials); }

}  // namespace evolvent::bindings
