// Simulated annealing, with or without restarts. A thread holds a chain.
//
// A warp leaves the step loop together, by a vote, as soon as one of its chains needs attention. The loop
// itself has no branch that could split the warp, and nothing in it touches memory or is 64 bits wide.
//
// QUICK: whether proposals may ignore the borders, instead of being clipped to them.
// RESTARTS: false compiles the patience away. Without QUICK it is always true, and the rules decide.
// LONE: if defined, lone.cu follows, with a `walk` and an `advance` of its own.

constexpr int PATIENCE = OWN_WORDS;  // how many more steps without a change of energy bring a restart
constexpr int CHANCE_BITS = 27;
constexpr uint32 CHANCE_MASK = (1 << CHANCE_BITS) - 1;
constexpr int64 OLDEST_AGE = 1LL << 47;  // cooling stops here

#define LOG2_BIAS -128.5128579  // a double, so that a constant plus this is rounded once

struct Rules {
    int radius;
    uint32 window;         // 2 radius + 1
    int patience;          // 0 for a chain that never restarts
    float cooling_offset;  // in base 2, plus LOG2_BIAS
};

struct Move {
    int dx, dy;
    int chance;
};

struct Proposal {
    int x, y;
    bool valid;
    int chance;
};

// log2(value) + constant within 1.1e-4: the float's bits, and a minimax quartic for what they miss.
INLINE float log2_plus(float value, float biased_constant) {
    int bits = __float_as_uint(value);
    float mantissa = __uint_as_float((bits & 0x007FFFFF) | 0x3F800000);
    float curve = fmaf(fmaf(mantissa, -0.08161635f, 0.64514595f), mantissa, -2.1206837f);
    return fmaf(fmaf(curve, mantissa, 3.0700996f), mantissa, fmaf(float(bits), 0x1p-23f, biased_constant));
}

INLINE int nearby(const Job& job, Stream& stream, int centre, int radius, int low, int span) {
    int first = max(centre - radius, low), last = min(centre + radius, low + span - 1);
    return first + below(stream, last - first + 1, is_fine(job));
}

// Three bits fewer, so that it converts to float32 exactly and never rounds up to certainty.
INLINE int chance_of(uint32 fraction) { return fraction & (CHANCE_MASK - 7); }

// One word serves all three: each product's fraction feeds the next.
INLINE Move quick_move(const Rules& rules, uint32 word) {
    uint32 across = (word >> (32 - CHANCE_BITS)) * rules.window;
    uint32 down = (across & CHANCE_MASK) * rules.window;
    int radius = rules.radius;
    return {int(across >> CHANCE_BITS) - radius, int(down >> CHANCE_BITS) - radius, chance_of(down)};
}

// A point within the radius, whether it is a neighbour, and a chance for `accept`.
// One that is not is drawn again on the next tick, and costs neither a step nor an evaluation.
INLINE Proposal propose(const Job& job, const Rules& rules, Stream& stream, int x, int y) {
    if (QUICK) {
        auto [dx, dy, chance] = quick_move(rules, draw(stream));
        bool allowed = is_inside(job, x + dx, y + dy) & ((dx | dy) != 0);
        return {x + dx, y + dy, allowed, chance};
    }
    int new_x = nearby(job, stream, x, rules.radius, job.x_low, job.width);
    int new_y = nearby(job, stream, y, rules.radius, job.y_low, job.height);
    bool allowed = (new_x != x) | (new_y != y) | (job.width == 1 && job.height == 1);
    return {new_x, new_y, allowed, chance_of(draw(stream) >> (32 - CHANCE_BITS))};
}

// Metropolis at temperature 1 / (ln m + offset), as rise (ln m + offset) + ln u <= 0 in base 2.
// `log2_plus` errs upwards at 1 and downwards just below it, so no downhill move is ever refused.
INLINE bool accept(float rise, float age, float cooling_offset, int chance) {
    constexpr float chance_scale = float(-CHANCE_BITS + LOG2_BIAS);
    float coldness = log2_plus(age, cooling_offset);
    return fmaf(rise, coldness, log2_plus(float(chance), chance_scale)) <= 0.0f;
}

// Put a lane on a random point, at step 1 of the cooling schedule.
INLINE void start(const Job& job, const Rules& rules, Lane& lane, int& patience) {
    auto [x, y] = random_point(job, lane.stream);
    lane.x = x;
    lane.y = y;
    lane.current = energy(job.target, x, y);
    lane.evaluations++;
    lane.age = 1;
    patience = rules.patience;
}

// An age counts in a small exact float32, and adding this part of it rounds it just once.
INLINE float round_part(int64 age) {
    return __uint_as_float(pinned(__float_as_uint(float(int(age >> 23)) * 0x1p23f)));
}

#ifndef LONE

// Step every lane of the warp until one solves, stalls or ends its burst. Returns how many ticks were used.
INLINE int walk(const Job& job, const Rules& rules, Lane& lane, int& patience, int burst) {
    bool live = pinned(is_live(lane)), restarts = RESTARTS && (QUICK || rules.patience != 0);
    int64 age = min(lane.age, OLDEST_AGE);
    float round_age = round_part(age);
    float first_count = float(int(age & 0x7FFFFF)), count = first_count;
    int used = 0;
    bool stalled;
    do {
        auto [new_x, new_y, valid, chance] = propose(job, rules, lane.stream, lane.x, lane.y);
        float proposed = energy(job.target, new_x, new_y);
        bool moves = valid & accept(proposed - lane.current, round_age + count, rules.cooling_offset, chance);
        if (restarts & valid) patience--;
        if (restarts & moves & (proposed != lane.current)) patience = rules.patience;
        lane.x = moves ? new_x : lane.x;
        lane.y = moves ? new_y : lane.y;
        lane.current = moves ? proposed : lane.current;
        count = valid ? count + 1.0f : count;
        stalled = restarts & (patience == 0);
        used++;
    } while (!any_lane(live & ((lane.current == 0.0f) | stalled | (used == burst))));
    int steps = int(count - first_count);
    lane.evaluations += steps;
    lane.steps += steps;
    lane.age = stalled ? 0 : lane.age + steps;
    return used;
}

extern "C" __global__ void __launch_bounds__(BLOCK, RESIDENT_THREADS / BLOCK)
advance(Job job, Work work, Rules rules) {
    Lane lane = first_chain(job, work);
    int patience = RESTARTS && own_index() < work.live ? words_of(job, work, own_index())[PATIENCE] : 0;
    for (int left = work.ticks;;) {
        int burst = refill(job, work, lane, left);
        if (left == 0 || !any_lane(is_live(lane))) break;
        bool fresh = is_live(lane) && lane.age == 0;
        if (any_lane(fresh)) {
            if (fresh) start(job, rules, lane, patience);
            left--;
        } else {
            left -= walk(job, rules, lane, patience, burst);
        }
    }
    if (is_live(lane)) kept_words_of(job, work, keep_lane(job, work, lane))[PATIENCE] = patience;
}

#endif
