// Annealing when chains are few: a whole warp runs one chain, several ticks at a time.
//
// A quick move does not depend on where the chain is. So each thread supposes another outcome of the next
// DEPTH ticks: thread n, that tick t moves if bit t of n is set. One pass then gives the energy of every
// point that the chain could reach, and the true outcome is read off a vote. Every thread keeps the lane.

constexpr int DEPTH = 5;
constexpr int FOREVER = 2147483647;

// What one thread supposes of the next DEPTH ticks.
struct Outlook {
    Stream stream;  // after them
    int dx, dy;     // all its moves together
    Move last;
};

INLINE Outlook draw_ahead(const Rules& rules, Stream stream) {
    Outlook outlook = {};
#pragma unroll
    for (int tick = 0; tick < DEPTH; tick++) {
        Move move = quick_move(rules, draw(stream));
        if (team_rank() >> tick & 1) outlook = {{}, outlook.dx + move.dx, outlook.dy + move.dy, move};
    }
    outlook.stream = stream;
    return outlook;
}

// The thread that supposed rightly, given for each whether its last move would be accepted.
INLINE int true_thread(uint32 accepted) {
    int thread = 0;
#pragma unroll
    for (int tick = 0; tick < DEPTH; tick++) {
        thread |= (accepted >> ((1 << tick) - tick) >> thread) & (1 << tick);  // bit thread + 2^tick
    }
    return thread;
}

// Step the chain until it solves, stalls or ends its burst. Returns how many ticks were used.
INLINE int walk(const Job& job, const Rules& rules, Lane& lane, int& patience, int burst) {
    // The parent supposes all of a thread's moves but the last. Thread 0, with none, is its own.
    int last_tick = pinned(31 - __clz(team_rank() | 1)), parent = pinned(team_rank() & ~(1 << last_tick));
    int full_patience = pinned(rules.patience ? rules.patience : FOREVER - DEPTH);
    if (!rules.patience) patience = full_patience;
    int64 age = min(lane.age, OLDEST_AGE);
    float round_age = round_part(age);
    int first_count = pinned(int(age & 0x7FFFFF) + last_tick), used = 0, steps = 0;
    Outlook now = draw_ahead(rules, lane.stream);
    do {
        Outlook next = draw_ahead(rules, now.stream);  // early, to fill the energy's stalls
        int x = lane.x + now.dx, y = lane.y + now.dy;
        bool valid = is_inside(job, x, y) & ((now.last.dx | now.last.dy) != 0);
        float own_age = round_age + float(first_count + steps), proposed = energy(job.target, x, y);
        float rise = proposed - __shfl_sync(WHOLE_WARP, proposed, parent);
        bool moves = valid & accept(rise, own_age, rules.cooling_offset, now.last.chance);
        uint32 accepted = __ballot_sync(WHOLE_WARP, moves);
        // The later ticks took for granted that each before them was a step, not level, and not the last.
        bool usual = (valid & (rise != 0.0f) & (proposed != 0.0f)) | (team_rank() == 0);
        int thread = true_thread(accepted), made = DEPTH;
        if (any_lane(!usual | (min(burst - used, patience) < DEPTH))) {
            thread = accepted >> 1 & 1;
            made = __shfl_sync(WHOLE_WARP, int(valid), 1);
            draw(lane.stream);
            next = draw_ahead(rules, lane.stream);
            used++;
        } else {
            lane.stream = now.stream;
            used += DEPTH;
        }
        int renewed = rise != 0.0f ? full_patience + last_tick + 1 : patience;
        lane.x = __shfl_sync(WHOLE_WARP, x, thread);
        lane.y = __shfl_sync(WHOLE_WARP, y, thread);
        lane.current = __shfl_sync(WHOLE_WARP, proposed, thread);
        patience = __shfl_sync(WHOLE_WARP, renewed, thread) - made;
        steps += made;
        now = next;
    } while ((lane.current != 0.0f) & (patience != 0) & (used != burst));
    lane.evaluations += steps;
    lane.steps += steps;
    lane.age = patience == 0 ? 0 : lane.age + steps;
    if (!rules.patience) patience = 0;
    return used;
}

// Few warps run at once, so registers are plentiful.
extern "C" __global__ void __launch_bounds__(BLOCK, 1) advance(Job job, Work work, Rules rules) {
    int index = team_index();
    if (index >= work.lanes) return;
    Lane lane = load_lane(job, work, index);
    int patience = is_live(lane) ? words_of(job, work, index)[PATIENCE] : 0;
    for (int left = work.ticks;;) {
        if (!team_refill(job, work, lane, 1, left)) return;
        if (left == 0) break;
        if (lane.age == 0) {
            start(job, rules, lane, patience);
            left--;
        } else {
            left -= walk(job, rules, lane, patience, pinned(burst_of(job, lane, left)));
        }
    }
    if (team_rank() == 0) kept_words_of(job, work, keep_lane(job, work, lane))[PATIENCE] = patience;
}
