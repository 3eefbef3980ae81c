// How the threads that hold one lane talk to each other. All of a team must make each call together.
//
// A team is one warp, which needs only shuffles. If LARGE_TEAM it is a whole block, whose warps also
// exchange a few words through shared memory.

constexpr int MAX_WARPS = RESIDENT_THREADS / WARP;

struct Particle {
    int x, y;
    float current;
};

INLINE int team_index() { return LARGE_TEAM ? blockIdx.x : blockIdx.x * (BLOCK / WARP) + threadIdx.x / WARP; }

INLINE int team_rank() { return LARGE_TEAM ? threadIdx.x : threadIdx.x % WARP; }

INLINE Particle shuffle(Particle particle, int source) {
    return {__shfl_sync(WHOLE_WARP, particle.x, source), __shfl_sync(WHOLE_WARP, particle.y, source),
            __shfl_sync(WHOLE_WARP, particle.current, source)};
}

INLINE uint32 warp_min(uint32 value) {
#if __CUDA_ARCH__ >= 800
    return __reduce_min_sync(WHOLE_WARP, value);
#else
    for (int gap = WARP / 2; gap > 0; gap /= 2) value = min(value, __shfl_xor_sync(WHOLE_WARP, value, gap));
    return value;
#endif
}

// The particle of least energy; the lowest thread wins a tie. Energies order as their bits do.
INLINE Particle warp_best(Particle own) {
    uint32 bits = __float_as_uint(own.current), least = warp_min(bits);
    int source = __ffs(__ballot_sync(WHOLE_WARP, bits == least)) - 1;
    return {__shfl_sync(WHOLE_WARP, own.x, source), __shfl_sync(WHOLE_WARP, own.y, source),
            __uint_as_float(least)};
}

INLINE Particle team_best(Particle own) {
    Particle best = warp_best(own);
    if (!LARGE_TEAM) return best;
    __shared__ Particle bests[MAX_WARPS];
    if (threadIdx.x % WARP == 0) bests[threadIdx.x / WARP] = best;
    __syncthreads();
    best = bests[min(threadIdx.x % WARP, blockDim.x / WARP - 1)];
    __syncthreads();
    return warp_best(best);
}

INLINE int team_count(bool condition) {
    return LARGE_TEAM ? __syncthreads_count(condition) : __popc(__ballot_sync(WHOLE_WARP, condition));
}

// What the team's first thread passes.
INLINE int64 team_broadcast(int64 value) {
    if (!LARGE_TEAM) return __shfl_sync(WHOLE_WARP, value, 0);
    __shared__ int64 message;
    if (threadIdx.x == 0) message = value;
    __syncthreads();
    value = message;
    __syncthreads();
    return value;
}

// Replace a finished trial. Returns whether the team has one.
INLINE bool team_refill(const Job& job, const Work& work, Lane& lane, int evaluations_per_step, int ticks) {
    bool speaks = team_rank() == 0;  // one thread deals with the queue and the results for all
    if (is_finished(job, lane, evaluations_per_step)) {
        if (speaks) record(work, lane);
        lane.trial = IDLE;
    }
    if (!is_live(lane) && ticks > 0) take(job, lane, team_broadcast(speaks ? next_trial(work) : IDLE));
    return is_live(lane);
}

struct Neighbours {
    Particle left, right;
};

// In a ring of threads 0 to `last_rank`: the previous thread's `last`, and the next thread's `first`.
INLINE Neighbours ring_neighbours(Particle first, Particle last, int last_rank) {
    int rank = team_rank();
    int before = rank == 0 ? last_rank : rank - 1, after = rank >= last_rank ? 0 : rank + 1;
    Neighbours found = {shuffle(last, before % WARP), shuffle(first, after % WARP)};
    if (LARGE_TEAM) {
        __shared__ Particle firsts[MAX_WARPS], lasts[MAX_WARPS];
        bool opens_warp = rank % WARP == 0, closes_warp = rank == min(rank | (WARP - 1), last_rank);
        if (opens_warp) firsts[rank / WARP] = first;
        if (closes_warp) lasts[rank / WARP] = last;
        __syncthreads();
        if (opens_warp) found.left = lasts[before / WARP];
        if (closes_warp) found.right = firsts[after / WARP];
        __syncthreads();
    }
    return found;
}
