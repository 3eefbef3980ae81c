// What the stages of the divisor method share: a stretch of consecutive d, the tables for k, and the buffers.
// gpu_cubes/exhaustive/divisors/cuda.py fills these structs, and defines the lists of primes.

#define INLINE __device__ __forceinline__
#define OUTLINE __device__ __noinline__

using i64 = long long;
using u64 = unsigned long long;

constexpr int BLOCK = 128, BLOCKS_AT_ONCE = 4;

// A class of d in which there is no solution.
struct Barren {
    u64 modulus, residue;
};

// A prime that each d is tried by: one below the sieved primes, or one that divides 3k.
struct Tried {
    u64 prime, inverse;  // modulo 2^64
    u64 first_row;       // of its powers
};

// The cube roots are the first `roots` of `root`, each repeated `copies` times, evenly spaced.
// A simple power has a period, prime to 3, with which the powers of k repeat modulo it. For any other it is 0.
// Modulo a product of simple powers, one power of k is the only root.
struct alignas(16) Power {
    u64 power, totient, period, copies, roots, root[3];
};

// A prime below 256, k modulo it, and its squares.
struct Check {
    u64 prime, unused, k, origin;
    unsigned char is_square[256];
};

struct Tables {
    i64 k;
    const Barren* classes;
    const Tried* tried;  // odd primes; the powers of 2 are the first rows
    const Power* powers;
    const u64* steps_allowed;
    const u64* masks;
    const Check* checks;
    int class_count, tried_count;
    // The sieved primes, by kind, and two cube roots for each split one.
    const unsigned *barren, *simple, *split, *roots;
};

struct Stretch {
    u64 first;
    i64 first_j, last_j;  // -z = offset + j * (x + y), as in cpu_fallback/divisors/progressions.py
    unsigned length, stage;
    unsigned barren_count, simple_count, split_count;
};

struct alignas(16) Entry {
    u64 position, value;
};

struct Candidate {
    i64 total, offset, j;
};

enum Count { ALIVE, SETTLED, DOUBTFUL, SPLIT, ROOTS, FOUND, COUNTS };

// The lists of positions have room for every d. The last two buffers can fill: then the count passes the room,
// nothing more is written, and the host does the stretch again in halves.
struct Buffers {
    int* tallies;     // for each d, how many sieved primes divide it; negative if it has no solution
    unsigned* notes;  // those primes, in rows as long as the stretch
    unsigned *alive, *settled;
    Entry* doubtful;  // with the last prime
    unsigned* split;
    Entry* roots;
    Candidate* found;
    u64* counts;
    u64 root_room, found_room;
};

INLINE u64 thread_number() { return u64(blockIdx.x) * BLOCK + threadIdx.x; }
INLINE u64 thread_count() { return u64(gridDim.x) * BLOCK; }
#define FOR_SHARE_OF(index, count) \
    for (u64 index = thread_number(), end_ = (count); index < end_; index += thread_count())

INLINE u64 claim(const Buffers& buffers, Count list, u64 places = 1) {
    return atomicAdd(buffers.counts + list, places);
}
