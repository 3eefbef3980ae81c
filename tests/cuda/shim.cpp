// Runs a grid on one host thread, in an order that a seed scrambles: blocks, warps, and a warp's threads.
// A warp may run on until a barrier stops it, so a missing barrier shows. So does a warp or a block whose
// threads do not all reach the same call.

#include <ucontext.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <vector>
#ifdef __SSE__
#include <xmmintrin.h>
#endif

namespace shim {
struct Index {
    unsigned x;
};
}  // namespace shim

shim::Index threadIdx, blockIdx, blockDim, gridDim;

extern "C" void shim_kernel(void** arguments);

namespace {

constexpr int WARP = 32, MAX_THREADS = 1024, STACK_BYTES = 32768;

enum State { READY, AT_WARP, AT_BLOCK, DONE };

struct Fiber {
    ucontext_t context;
    void* place[5];
    bool started;
    State state;
    int line;
    unsigned long long value;
};

Fiber fibers[MAX_THREADS], scheduler;
alignas(64) char stacks[MAX_THREADS][STACK_BYTES];
unsigned long long met[MAX_THREADS];
int block_sum;
void** kernel_arguments;
const char* failure;
std::minstd_rand dice;

#ifdef __SANITIZE_ADDRESS__  // which understands swapcontext and nothing else

void transfer(Fiber& from, Fiber& to) { swapcontext(&from.context, &to.context); }

#else  // swapcontext makes a system call, so it is used only to start a fiber

[[gnu::noinline]] void enter(Fiber& to) {
    if (to.started) __builtin_longjmp(to.place, 1);
    to.started = true;
    setcontext(&to.context);
}

[[gnu::noipa]] void transfer(Fiber& from, Fiber& to) {
    if (!__builtin_setjmp(from.place)) enter(to);
}

#endif

void pause(State state, int line = 0, unsigned long long value = 0) {
    Fiber& own = fibers[threadIdx.x];
    own.state = state;
    own.line = line;
    own.value = value;
    transfer(own, scheduler);
}

void run_thread() {
    shim_kernel(kernel_arguments);
    pause(DONE);
}

// Let `count` threads go on if all of them wait in this state.
bool release(int first, int count, State state) {
    Fiber *begin = fibers + first, *end = begin + count;
    if (!std::all_of(begin, end, [&](Fiber& each) { return each.state == state; })) return false;
    if (state == AT_BLOCK) block_sum = 0;
    for (Fiber* each = begin; each < end; each++) {
        if (each->line != begin->line) failure = "threads met at different calls";
        if (state == AT_BLOCK) block_sum += each->value;
        met[each - fibers] = each->value;
        each->state = READY;
    }
    return true;
}

// Give each ready thread of a warp a turn. Returns whether any is ready afterwards.
bool run_warp(int first) {
    unsigned start = dice(), stride = dice() | 1;
    bool ready = false;
    for (int turn = 0; turn < WARP; turn++) {
        threadIdx.x = first + (start + turn * stride) % WARP;
        Fiber& fiber = fibers[threadIdx.x];
        if (fiber.state == READY) transfer(scheduler, fiber);
        ready |= fiber.state == READY;
    }
    return ready || release(first, WARP, AT_WARP);
}

void run_block(int threads) {
    for (int index = 0; index < threads; index++) {
        Fiber& fiber = fibers[index];
        getcontext(&fiber.context);
        fiber.context.uc_stack = {stacks[index], 0, STACK_BYTES};
        makecontext(&fiber.context, run_thread, 0);
        fiber.started = false;
        fiber.state = READY;
    }
    do {
        std::vector<int> running;
        for (int first = 0; first < threads; first += WARP) running.push_back(first);
        while (!running.empty() && !failure) {
            auto chosen = running.begin() + dice() % running.size();
            bool ready = true;
            for (int turns = dice() % 2 ? 1 : 64; turns > 0 && ready; turns--) ready = run_warp(*chosen);
            if (!ready) running.erase(chosen);
        }
    } while (!failure && release(0, threads, AT_BLOCK));
    if (!failure && !release(0, threads, DONE)) failure = "deadlock: threads wait for others that never come";
}

}  // namespace

namespace shim {

const unsigned long long* meet_warp(unsigned mask, unsigned long long value, int line) {
    if (mask != 0xFFFFFFFF) failure = "a partial mask";
    pause(AT_WARP, line, value);
    return met + threadIdx.x / WARP * WARP;
}

int meet_block(int value, int line) {
    pause(AT_BLOCK, line, value);
    return block_sum;
}

void dawdle() {
    if (dice() % 2) pause(READY);
}

}  // namespace shim

// Returns what went wrong, or null.
extern "C" const char* shim_launch(int blocks, int threads, void** arguments, unsigned seed) {
    if (threads % WARP || threads > MAX_THREADS) return "a block of broken warps, or too many";
#ifdef __SSE__
    unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | 0x8040);  // flush subnormals to zero, as CuPy's -ftz=true does
#endif
    dice.seed(seed);
    std::vector<int> order(blocks);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), dice);
    kernel_arguments = arguments;
    failure = nullptr;
    scheduler.started = true;
    blockDim.x = threads;
    gridDim.x = blocks;
    for (int block : order) {
        blockIdx.x = block;
        if (!failure) run_block(threads);
    }
#ifdef __SSE__
    _mm_setcsr(mode);
#endif
    return failure;
}
