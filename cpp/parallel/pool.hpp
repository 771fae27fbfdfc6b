// One pool of threads for the whole library, and a way to interrupt the work on it.
#pragma once

#include <algorithm>
#include <cstddef>

namespace kitbash {

// How many threads a parallel_for may use, the caller included.
int thread_count();

// Sets thread_count() to the CPUs this thread may run on, capped by KITBASH_THREADS. It reads the environment, so call
// it where nothing else writes that.
void update_thread_count();

// While one lives, check_interrupt() on its thread calls `poll` every few hundredths of a second. `poll` throws to
// stop.
class InterruptScope {
 public:
  explicit InterruptScope(void (*poll)());
  ~InterruptScope();
  InterruptScope(const InterruptScope&) = delete;
  InterruptScope& operator=(const InterruptScope&) = delete;

 private:
  void (*outer_)();
};

// Throws if the work was interrupted, or if another task of the same parallel_for threw. parallel_for calls it between
// tasks; a task that may take more than a tenth of a second calls it too.
void check_interrupt();

void run_tasks(std::size_t count, void (*call)(const void* task, std::size_t index), const void* task);

// Calls task(i) for each i < count, in any order, and rethrows the first exception. A task should be worth a few
// microseconds. A call made inside a task runs on its own thread, and so does any other until the pool is free.
template <class Task>
void parallel_for(std::size_t count, const Task& task) {
  run_tasks(count, [](const void* erased, std::size_t i) { (*static_cast<const Task*>(erased))(i); }, &task);
}

// Calls task(begin, end) on runs of `grain` indices. The runs do not depend on the number of threads.
template <class Task>
void parallel_for(std::size_t count, std::size_t grain, const Task& task) {
  parallel_for((count + grain - 1) / grain, [&](std::size_t i) { task(i * grain, std::min(count, (i + 1) * grain)); });
}

}  // namespace kitbash
