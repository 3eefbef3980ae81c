// The particle swarm. A team holds a swarm, each thread SHARE particles that follow each other in the ring.
//
// What belongs to the whole swarm is repeated in every thread, so a team never has to agree on a branch.
// Every loop over a thread's particles is unrolled, which keeps them in registers.

// X, Y and ENERGY hold the remembered best (the paper's "best swarm best"); the leader is this step's best.
enum { LEADER_X = OWN_WORDS, LEADER_Y, CROWD, PARTICLES };
constexpr int NOWHERE = -2147483647 - 1;
constexpr int REGISTER_STREAMS = 2;  // more would not fit 64 registers, and go to shared memory

struct Rules {
    int size;
    int crowd;
    float acceptance_scale;
};

struct Swarm {
    Point leader;
    int crowd;
    Particle particles[SHARE];
    Stream streams[REGISTER_STREAMS];
};

INLINE Stream& stream_of(Swarm& swarm, int slot) {
#if SHARE > 2
    __shared__ Stream others[SHARE - REGISTER_STREAMS][RESIDENT_THREADS];
    if (slot >= REGISTER_STREAMS) return others[slot - REGISTER_STREAMS][threadIdx.x];
#endif
    return swarm.streams[slot];
}

// Where one of this thread's particles stands in the ring. Those past its end are padding.
INLINE int ring_index(int slot) { return team_rank() * SHARE + slot; }

INLINE bool is_real(const Rules& rules, int slot) { return ring_index(slot) < rules.size; }

// Where a particle keeps its X, Y, ENERGY or STREAM.
INLINE int row(const Rules& rules, int field, int slot) {
    return PARTICLES + field * rules.size + ring_index(slot) * (field == STREAM ? STREAM_WORDS : 1);
}

// The holder wins a tie.
INLINE Particle better(Particle holder, Particle challenger) {
    return challenger.current < holder.current ? challenger : holder;
}

// Wraps round where a signed difference would overflow, which only NOWHERE makes it do.
INLINE float gap(int to, int from) { return float(int(uint32(to) - uint32(from))); }

// One coordinate of neighbour + r/2 (leader + best - 2 own).
INLINE int propose(Stream& stream, int own, int neighbour, int leader, int best) {
    float pull = gap(leader, own) + gap(best, own);
    return int(uint32(neighbour) + __float2int_rn(uniform(stream, 0.5f) * pull));
}

// Move every particle, and count those that land on the remembered best.
INLINE void move(const Job& job, const Rules& rules, const Lane& lane, Swarm& swarm) {
    Particle last = swarm.particles[0];
#pragma unroll
    for (int slot = 1; slot < SHARE; slot++) {
        if (is_real(rules, slot)) last = swarm.particles[slot];
    }
    auto [left, beyond] = ring_neighbours(swarm.particles[0], last, (rules.size - 1) / SHARE);
    bool together = swarm.crowd < rules.crowd;
    swarm.crowd = 0;
#pragma unroll
    for (int slot = 0; slot < SHARE; slot++) {
        Particle own = swarm.particles[slot], right = beyond;
        if (slot + 1 < SHARE && is_real(rules, slot + 1)) right = swarm.particles[slot + 1];
        Particle neighbour = better(better(own, left), right);
        Stream& stream = stream_of(swarm, slot);
        int x = propose(stream, own.x, neighbour.x, swarm.leader.x, lane.x);
        int y = propose(stream, own.y, neighbour.y, swarm.leader.y, lane.y);
        Point random = random_point(job, stream);
        bool keeps = together & is_inside(job, x, y);
        swarm.particles[slot].x = x = keeps ? x : random.x;
        swarm.particles[slot].y = y = keeps ? y : random.y;
        swarm.crowd += team_count(is_real(rules, slot) & (x == lane.x) & (y == lane.y));
        left = own;
    }
}

// Padding gets an energy with which it can never lead.
INLINE void evaluate(const Job& job, const Rules& rules, Swarm& swarm) {
#pragma unroll
    for (int slot = 0; slot < SHARE; slot++) {
        Particle& particle = swarm.particles[slot];
        float found = energy(job.target, particle.x, particle.y);
        particle.current = is_real(rules, slot) ? found : __uint_as_float(UNKNOWN_ENERGY);
    }
}

// Find the leader, and remember it if it is better, or by chance if worse.
INLINE void accept(const Rules& rules, Lane& lane, Swarm& swarm) {
    Particle leader = swarm.particles[0];
#pragma unroll
    for (int slot = 1; slot < SHARE; slot++) leader = better(leader, swarm.particles[slot]);
    leader = team_best(leader);
    swarm.leader = {leader.x, leader.y};
    float rise = leader.current - lane.current;
    if ((rise != 0.0f) & (rise <= uniform(lane.stream, rules.acceptance_scale))) {
        lane.x = leader.x;
        lane.y = leader.y;
        lane.current = leader.current;
    }
}

// Set up a new swarm so that its first tick scatters it. That tick is not a step.
INLINE void start(const Job& job, const Rules& rules, Lane& lane, Swarm& swarm) {
    lane.steps = -1;
    lane.x = NOWHERE;
    swarm.crowd = rules.crowd;
#pragma unroll
    for (int slot = 0; slot < SHARE; slot++) {
        stream_of(swarm, slot) = seed_stream(job.seed, lane.trial, ring_index(slot) + 1);
    }
}

// Step the swarm until it solves or spends its budget, for at most `ticks`. Returns how many were used.
INLINE int walk(const Job& job, const Rules& rules, Lane& lane, Swarm& swarm, int ticks) {
    int burst = min(ticks, int(min(job.max_evaluations - lane.evaluations, int64(BURST))) / rules.size);
    int used = 0;
    do {
        move(job, rules, lane, swarm);
        evaluate(job, rules, swarm);
        accept(rules, lane, swarm);
        used++;
    } while (used < burst && lane.current != 0.0f);
    lane.evaluations += used * rules.size;
    lane.steps += used;
    return used;
}

INLINE void load_swarm(const Rules& rules, const uint32* words, Swarm& swarm) {
    swarm.leader = {int(words[LEADER_X]), int(words[LEADER_Y])};
    swarm.crowd = words[CROWD];
#pragma unroll
    for (int slot = 0; slot < SHARE; slot++) {
        if (!is_real(rules, slot)) continue;
        swarm.particles[slot] = {int(words[row(rules, X, slot)]), int(words[row(rules, Y, slot)]),
                                 __uint_as_float(words[row(rules, ENERGY, slot)])};
        stream_of(swarm, slot) = load_stream(words + row(rules, STREAM, slot));
    }
}

INLINE void store_swarm(const Rules& rules, uint32* words, Swarm& swarm) {
    if (team_rank() == 0) {
        words[LEADER_X] = swarm.leader.x;
        words[LEADER_Y] = swarm.leader.y;
        words[CROWD] = swarm.crowd;
    }
#pragma unroll
    for (int slot = 0; slot < SHARE; slot++) {
        if (!is_real(rules, slot)) continue;
        words[row(rules, X, slot)] = swarm.particles[slot].x;
        words[row(rules, Y, slot)] = swarm.particles[slot].y;
        words[row(rules, ENERGY, slot)] = __float_as_uint(swarm.particles[slot].current);
        store_stream(words + row(rules, STREAM, slot), stream_of(swarm, slot));
    }
}

constexpr int LARGEST_BLOCK = LARGE_TEAM ? RESIDENT_THREADS : BLOCK;

extern "C" __global__ void __launch_bounds__(LARGEST_BLOCK, RESIDENT_THREADS / LARGEST_BLOCK)
advance(Job job, Work work, Rules rules) {
    int index = team_index();
    if (index >= work.lanes) return;
    Lane lane = load_lane(job, work, index);
    lane.age = 0;  // a swarm has none, and saying so frees two registers
    Swarm swarm = {};
    if (is_live(lane)) load_swarm(rules, words_of(job, work, index), swarm);
    for (int left = work.ticks;;) {
        if (!team_refill(job, work, lane, rules.size, left)) return;
        if (left == 0) break;
        if (lane.evaluations == 0) start(job, rules, lane, swarm);
        left -= walk(job, rules, lane, swarm, left);
    }
    index = int(team_broadcast(team_rank() == 0 ? keep_lane(job, work, lane) : 0));
    store_swarm(rules, kept_words_of(job, work, index), swarm);
}
