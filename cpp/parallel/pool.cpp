#include "parallel/pool.hpp"

#include <pthread.h>
#include <sched.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <exception>
#include <mutex>
#include <stdexcept>
#include <string>
#include <system_error>
#include <thread>
#include <utility>

namespace kitbash {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::microseconds kSpin{50};        // about what it costs to sleep and be woken
constexpr std::chrono::milliseconds kPollPeriod{40};  // feels immediate, and polling may wait for Python's lock

struct Cancelled {};

struct Job {
  std::size_t count;
  void (*call)(const void*, std::size_t);
  const void* task;
  std::atomic<std::size_t> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr error{};

  void fail() {
    if (!failed.exchange(true)) error = std::current_exception();
  }
};

std::atomic<int> threads{0};
thread_local Job* current_job = nullptr;
thread_local void (*current_poll)() = nullptr;
thread_local Clock::time_point last_poll;

void work_on(Job& job) {
  current_job = &job;
  try {
    for (std::size_t i; (i = job.next.fetch_add(1, std::memory_order_relaxed)) < job.count;) {
      check_interrupt();
      job.call(job.task, i);
    }
  } catch (...) {
    job.fail();
  }
  current_job = nullptr;
}

template <class Condition>
void spin_until(const Condition& met) {
  for (const auto end = Clock::now() + kSpin; !met() && Clock::now() < end;) {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#endif
  }
}

class Pool {
 public:
  // Returns false, having done nothing, if another job has the pool.
  bool run(Job& job, int helpers) {
    if (taken_.exchange(true, std::memory_order_acquire)) return false;
    offer(job, helpers);
    work_on(job);
    wait_for_helpers(job);
    taken_.store(false, std::memory_order_release);
    return true;
  }

 private:
  void offer(Job& job, int helpers) {
    try {
      for (; workers_ < helpers; ++workers_) std::thread([this] { serve(); }).detach();
    } catch (const std::system_error&) {
      // The system allows no more threads. Those we have will do the work.
    }
    job_ = &job;
    seats_ = helpers;
    const std::lock_guard lock(mutex_);
    for (int i = 0; i < helpers; ++i) offered_.notify_one();
  }

  // Waits only for workers that took a seat: one that wakes late delays nobody.
  void wait_for_helpers(Job& job) {
    seats_ = 0;
    const auto done = [this] { return busy_ == 0; };
    spin_until(done);
    while (!done()) {
      {
        std::unique_lock lock(mutex_);
        finished_.wait_for(lock, kPollPeriod, done);
      }
      try {
        if (!job.failed) check_interrupt();
      } catch (...) {
        job.fail();
      }
    }
  }

  void serve() {
    const auto wanted = [this] { return seats_ > 0; };
    for (;;) {
      spin_until(wanted);
      if (!wanted()) {
        std::unique_lock lock(mutex_);
        offered_.wait(lock, wanted);
      }
      ++busy_;  // before taking a seat, so that the caller cannot miss a seated worker
      if (int seats = seats_; seats > 0 && seats_.compare_exchange_strong(seats, seats - 1)) work_on(*job_);
      if (--busy_ == 0) {
        const std::lock_guard lock(mutex_);
        finished_.notify_one();
      }
    }
  }

  std::atomic<bool> taken_{false};
  std::atomic<int> seats_{0}, busy_{0};
  Job* job_ = nullptr;
  int workers_ = 0;
  std::mutex mutex_;
  std::condition_variable offered_, finished_;
};

// Never destroyed, since its workers outlive main(). A forked child has none of them, and so starts a new pool.
Pool& pool() {
  static Pool* instance = [] {
    pthread_atfork(nullptr, nullptr, [] { instance = new Pool; });
    return new Pool;
  }();
  return *instance;
}

int available_cpus() {
#if defined(__linux__)
  if (cpu_set_t allowed; sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return static_cast<int>(std::max(1u, std::thread::hardware_concurrency()));
}

}  // namespace

void update_thread_count() {
  long count = available_cpus();
  if (const char* text = std::getenv("KITBASH_THREADS"); text && *text) {
    char* end = nullptr;
    const long cap = std::strtol(text, &end, 10);
    if (*end || cap < 1) throw std::invalid_argument("KITBASH_THREADS must be a whole number, 1 or more, or be unset.");
    count = std::min(count, cap);
  }
  threads = static_cast<int>(count);
}

int thread_count() {
  if (threads == 0) update_thread_count();
  return threads;
}

InterruptScope::InterruptScope(void (*poll)()) : outer_(std::exchange(current_poll, poll)) { last_poll = Clock::now(); }

InterruptScope::~InterruptScope() { current_poll = outer_; }

void check_interrupt() {
  if (current_job && current_job->failed.load(std::memory_order_relaxed)) throw Cancelled{};
  if (current_poll && Clock::now() - last_poll > kPollPeriod) {
    current_poll();
    last_poll = Clock::now();
  }
}

void run_tasks(std::size_t count, void (*call)(const void*, std::size_t), const void* task) {
  const std::size_t width = current_job ? 1 : thread_count();
  for (std::size_t i = 0; i < count; ++i) {
    if (const int helpers = static_cast<int>(std::min(count - i, width)) - 1) {
      if (Job job{count, call, task, i}; pool().run(job, helpers)) {
        if (job.error) std::rethrow_exception(job.error);
        return;
      }
    }
    check_interrupt();
    call(task, i);
  }
}

}  // namespace kitbash
