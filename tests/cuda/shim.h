// What the kernels use of CUDA C++, for g++. Anything else fails to compile.
// shim.cpp runs each thread of a block as a fiber, and these calls are where fibers take turns.

#include <utility>

#define __global__
#define __device__
#define __forceinline__ inline
#define __noinline__
#define __shared__ static  // blocks run one after another
#define __launch_bounds__(threads, blocks)  // the stand-in enforces these, from the cubin

namespace shim {
struct Index {
    unsigned x;
};
// Wait for the whole warp, and get everyone's value. All must come from the same line, with a full mask.
const unsigned long long* meet_warp(unsigned mask, unsigned long long value, int line);
// Wait for the whole block, and get the sum of everyone's value.
int meet_block(int value, int line);
// Perhaps let other threads go first.
void dawdle();
}  // namespace shim

extern shim::Index threadIdx, blockIdx, blockDim, gridDim;

#define SHIM_LINE int line = __builtin_LINE()

template <class T> T min(T a, T b) { return b < a ? b : a; }
template <class T> T max(T a, T b) { return a < b ? b : a; }
#define fma __builtin_fma
#define fmaf __builtin_fmaf
#define fabs __builtin_fabs
#define fabsf __builtin_fabsf
#define fmin __builtin_fmin
#define fminf __builtin_fminf
#define fmax __builtin_fmax
#define fmaxf __builtin_fmaxf
#define rint __builtin_rint
#define rintf __builtin_rintf
#define floor __builtin_floor
#define floorf __builtin_floorf
#define ceil __builtin_ceil
#define ceilf __builtin_ceilf
#define sqrt __builtin_sqrt
#define sqrtf __builtin_sqrtf
#define copysign __builtin_copysign
#define copysignf __builtin_copysignf
#define __fsqrt_rn __builtin_sqrtf
#define __dsqrt_rn __builtin_sqrt
#define __popc __builtin_popcount
#define __ffs __builtin_ffs

inline unsigned __float_as_uint(float value) { return __builtin_bit_cast(unsigned, value); }
inline float __uint_as_float(unsigned bits) { return __builtin_bit_cast(float, bits); }
inline int __float_as_int(float value) { return __builtin_bit_cast(int, value); }
inline float __int_as_float(int bits) { return __builtin_bit_cast(float, bits); }
inline long long __double_as_longlong(double value) { return __builtin_bit_cast(long long, value); }
inline double __longlong_as_double(long long bits) { return __builtin_bit_cast(double, bits); }
inline double __ll2double_rn(long long value) { return double(value); }
inline float __ll2float_rn(long long value) { return float(value); }
inline float __double2float_rn(double value) { return float(value); }
inline float __fdiv_rn(float a, float b) { return a / b; }
inline double __ddiv_rn(double a, double b) { return a / b; }
inline float __frcp_rn(float value) { return 1.0f / value; }
// These two are approximate on a card, so here they are wrong in the last places too.
inline float __fdividef(float a, float b) { return a / b * (1 + 0x1p-22f); }
inline float rsqrtf(float value) { return (1 - 0x1p-22f) / __builtin_sqrtf(value); }
inline int __clz(int value) { return value ? __builtin_clz(value) : 32; }
inline int __clzll(long long value) { return value ? __builtin_clzll(value) : 64; }
inline unsigned __umulhi(unsigned a, unsigned b) { return (unsigned long long)a * b >> 32; }
inline long long __mul64hi(long long a, long long b) { return (__int128)a * b >> 64; }
inline unsigned long long __umul64hi(unsigned long long a, unsigned long long b) {
    return (unsigned __int128)a * b >> 64;
}

// These saturate, as a card does. It turns NaN into 0 at 32 bits, and into the least integer at 64.
inline int __float2int_rn(float value) {
    if (value != value) return 0;
    return value >= 0x1p31f ? 2147483647 : value <= -0x1p31f ? -2147483647 - 1 : int(__builtin_rintf(value));
}
inline long long __double2ll_rn(double value) {
    if (value >= 0x1p63) return __LONG_LONG_MAX__;
    return value > -0x1p63 ? (long long)__builtin_rint(value) : -__LONG_LONG_MAX__ - 1;
}

namespace shim {
template <class T> T add_atomically(T* address, T amount) {
    dawdle();
    T old = *address;
    *address = old + amount;
    dawdle();
    return old;
}
}  // namespace shim

inline int atomicAdd(int* address, int amount) { return shim::add_atomically(address, amount); }
inline unsigned atomicAdd(unsigned* address, unsigned amount) { return shim::add_atomically(address, amount); }
inline unsigned long long atomicAdd(unsigned long long* address, unsigned long long amount) {
    return shim::add_atomically(address, amount);
}

template <class T> T __shfl_sync(unsigned mask, T value, int source, SHIM_LINE) {
    unsigned long long bits = 0;
    __builtin_memcpy(&bits, &value, sizeof value);
    __builtin_memcpy(&value, shim::meet_warp(mask, bits, line) + (source & 31), sizeof value);
    return value;
}

template <class T> T __shfl_xor_sync(unsigned mask, T value, int gap, SHIM_LINE) {
    return __shfl_sync(mask, value, threadIdx.x ^ gap, line);
}

inline unsigned __ballot_sync(unsigned mask, bool condition, SHIM_LINE) {
    const unsigned long long* votes = shim::meet_warp(mask, condition, line);
    unsigned ballot = 0;
    for (int lane = 0; lane < 32; lane++) ballot |= votes[lane] << lane;
    return ballot;
}

inline bool __any_sync(unsigned mask, bool condition, SHIM_LINE) {
    return __ballot_sync(mask, condition, line);
}

#if __CUDA_ARCH__ >= 800
inline unsigned __reduce_min_sync(unsigned mask, unsigned value, SHIM_LINE) {
    const unsigned long long* values = shim::meet_warp(mask, value, line);
    for (int lane = 0; lane < 32; lane++) value = min(value, unsigned(values[lane]));
    return value;
}
#endif

inline void __syncthreads(SHIM_LINE) { shim::meet_block(0, line); }
inline int __syncthreads_count(bool condition, SHIM_LINE) { return shim::meet_block(condition, line); }

// Call a kernel with a launch's array of pointers to its arguments.
namespace shim {
template <class... A, std::size_t... I> void call(void (*kernel)(A...), void** at, std::index_sequence<I...>) {
    kernel(*(A*)at[I]...);
}
template <class... A> void call(void (*kernel)(A...), void** at) { call(kernel, at, std::index_sequence_for<A...>{}); }
}  // namespace shim
