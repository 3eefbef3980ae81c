// Uniform sampling of the box. A thread holds a chain, and a warp leaves the loop by a vote, so it never splits.

// Sample in every lane of the warp until one solves or ends its burst. Returns how many ticks were used.
INLINE int walk(const Job& job, Lane& lane, int burst) {
    bool live = pinned(is_live(lane));
    int used = 0;
    do {
        auto [x, y] = random_point(job, lane.stream);
        lane.x = x;
        lane.y = y;
        lane.current = energy(job.target, x, y);
        used++;
    } while (!any_lane(live & ((lane.current == 0.0f) | (used == burst))));
    lane.evaluations += used;
    lane.steps += used;
    return used;
}

extern "C" __global__ void __launch_bounds__(BLOCK, RESIDENT_THREADS / BLOCK) advance(Job job, Work work) {
    Lane lane = first_chain(job, work);
    for (int left = work.ticks;;) {
        int burst = refill(job, work, lane, left);
        if (left == 0 || !any_lane(is_live(lane))) break;
        left -= walk(job, lane, burst);
    }
    if (is_live(lane)) keep_lane(job, work, lane);
}
