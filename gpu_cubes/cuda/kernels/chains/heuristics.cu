// The loop that every user's heuristic shares. A thread holds a chain, and each tick is one evaluation.
//
// variants.py prints `start` and `step` before this file. They index `words` only by constants, so it stays in
// registers as far as they go.
//
// WORDS: the rows of a lane.
// PARAMETERS: how many the heuristic has, and one more.

constexpr int RESTART = OWN_WORDS;  // the row in which a step asks for a start before the next

struct Rules {
    int parameters[PARAMETERS];
};

// A routine's constant tables, end to end. As an unaliased argument, it is read through the read-only cache.
using Tables = const int* __restrict__;

// Step every lane of the warp until one solves or ends its burst. Returns how many ticks were used.
INLINE int walk(const Job& job, const Rules& rules, Tables start_tables, Tables step_tables, Lane& lane,
                int* words, int burst) {
    bool live = pinned(is_live(lane));
    if (lane.age == 0) words[RESTART] = 1;
    int used = 0;
    do {
        if (live & (words[RESTART] != 0)) start(job, rules.parameters, start_tables, lane.stream, words);
        step(job, rules.parameters, step_tables, lane.stream, words);
        used++;
    } while (!any_lane(live & ((words[ENERGY] == 0) | (used == burst))));
    lane.x = words[X];
    lane.y = words[Y];
    lane.current = __int_as_float(words[ENERGY]);
    lane.evaluations += used;
    lane.steps += used;
    lane.age = 1;
    return used;
}

extern "C" __global__ void __launch_bounds__(BLOCK, RESIDENT_THREADS / BLOCK)
advance(Job job, Work work, Rules rules, Tables start_tables, Tables step_tables) {
    Lane lane = first_chain(job, work);
    int words[WORDS] = {};
    if (own_index() < work.live) {
#pragma unroll
        for (int row = OWN_WORDS; row < WORDS; row++) words[row] = words_of(job, work, own_index())[row];
    }
    for (int left = work.ticks;;) {
        int burst = refill(job, work, lane, left);
        if (left == 0 || !any_lane(is_live(lane))) break;
        left -= walk(job, rules, start_tables, step_tables, lane, words, burst);
    }
    if (is_live(lane)) {
        uint32* kept = kept_words_of(job, work, keep_lane(job, work, lane));
#pragma unroll
        for (int row = OWN_WORDS; row < WORDS; row++) kept[row] = words[row];
    }
}
