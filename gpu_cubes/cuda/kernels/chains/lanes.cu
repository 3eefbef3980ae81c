// What every algorithm shares: the state of a lane, recording a finished trial, and starting the next.
//
// A slice reads each lane once, keeps it in registers, and writes the survivors side by side into a second
// pair of arrays. So the lanes are always packed, and the next slice launches no more threads than it needs.

constexpr int WARP = 32;
constexpr uint32 WHOLE_WARP = 0xFFFFFFFF;
constexpr int BLOCK = 128;  // a warp for each of a multiprocessor's four schedulers
constexpr int RESIDENT_THREADS = 1024;  // fit on any multiprocessor, at 64 registers each

enum { TRIAL, EVALUATIONS, STEPS, AGE, COUNTERS };
enum { X, Y, ENERGY, STREAM, OWN_WORDS = STREAM + STREAM_WORDS };
enum { TAKEN, RECORDED, KEPT, KEPT_EVALUATIONS };  // the tallies

constexpr int FINISHED_COLUMNS = 6;
constexpr int64 IDLE = -1;
constexpr uint32 UNKNOWN_ENERGY = 0x7F800000;  // float32 infinity
constexpr int BURST = 1 << 22;  // the most ticks between two updates of the 64-bit counters

// arguments.py lays out Job, Work and each algorithm's Rules field for field.
struct Job {
    Target target;
    uint64 seed;
    int64 max_evaluations;
    int x_low, y_low;
    uint32 width, height;
    int fine;  // whether `below` needs two words
    int word_count;
};

// One slice. The arrays hold one row a lane; `finished` has a row for every live lane and queued trial.
struct Work {
    const int64* counters;
    const uint32* words;
    int64* kept_counters;
    uint32* kept_words;
    const int64* queue;
    int64* finished;
    uint64* tallies;
    int live;   // lanes below this come with a trial
    int lanes;  // lanes below this may take one; the rest only fill up a block
    int queued;
    int ticks;
};

struct Point {
    int x, y;
};

struct Lane {
    int64 trial, evaluations, steps, age;
    int x, y;
    float current;
    Stream stream;
};

INLINE bool is_live(const Lane& lane) { return lane.trial != IDLE; }

INLINE bool any_lane(bool condition) { return __any_sync(WHOLE_WARP, condition); }

// Makes NVRTC keep a value in a register through a loop, instead of working it out again on every pass.
INLINE uint32 pinned(uint32 value) {
    asm volatile("" : "+r"(value));
    return value;
}

INLINE bool is_fine(const Job& job) { return PATH == FAR_PATH && job.fine; }

INLINE Point random_point(const Job& job, Stream& stream) {
    int column = below(stream, job.width, is_fine(job));
    int row = below(stream, job.height, is_fine(job));
    return {job.x_low + column, job.y_low + row};
}

// Also right for coordinates up to 3e9 either way that have wrapped round.
INLINE bool is_inside(const Job& job, int x, int y) {
    return (uint32(x) - job.x_low < job.width) & (uint32(y) - job.y_low < job.height);
}

INLINE const uint32* words_of(const Job& job, const Work& work, int index) {
    return work.words + int64(index) * job.word_count;
}

INLINE uint32* kept_words_of(const Job& job, const Work& work, int index) {
    return work.kept_words + int64(index) * job.word_count;
}

// An idle lane gets a point in the box, because it goes through the motions with the rest of its warp.
INLINE Lane load_lane(const Job& job, const Work& work, int index) {
    if (index >= work.live) return {IDLE, 0, 0, 0, job.x_low, job.y_low, 0.5f, {}};
    const int64* counters = work.counters + int64(index) * COUNTERS;
    const uint32* words = words_of(job, work, index);
    return {counters[TRIAL], counters[EVALUATIONS], counters[STEPS], counters[AGE],
            int(words[X]), int(words[Y]), __uint_as_float(words[ENERGY]), load_stream(words + STREAM)};
}

// Keep a live lane for the next slice. Returns its index there.
INLINE int keep_lane(const Job& job, const Work& work, const Lane& lane) {
    int index = int(atomicAdd(work.tallies + KEPT, 1ULL));
    atomicAdd(work.tallies + KEPT_EVALUATIONS, uint64(lane.evaluations));
    int64* counters = work.kept_counters + int64(index) * COUNTERS;
    counters[TRIAL] = lane.trial;
    counters[EVALUATIONS] = lane.evaluations;
    counters[STEPS] = lane.steps;
    counters[AGE] = lane.age;
    uint32* words = kept_words_of(job, work, index);
    words[X] = lane.x;
    words[Y] = lane.y;
    words[ENERGY] = __float_as_uint(lane.current);
    store_stream(words + STREAM, lane.stream);
    return index;
}

INLINE bool is_finished(const Job& job, const Lane& lane, int evaluations_per_step) {
    bool exhausted = lane.evaluations + evaluations_per_step > job.max_evaluations;
    return is_live(lane) && (exhausted || lane.current == 0.0f);
}

INLINE void record(const Work& work, const Lane& lane) {
    int64* row = work.finished + atomicAdd(work.tallies + RECORDED, 1ULL) * FINISHED_COLUMNS;
    row[0] = lane.trial;
    row[1] = __float_as_uint(lane.current);
    row[2] = lane.evaluations;
    row[3] = lane.steps;
    row[4] = lane.x;
    row[5] = lane.y;
}

// The trial at the front of the queue, or IDLE.
INLINE int64 next_trial(const Work& work) {
    uint64 place = atomicAdd(work.tallies + TAKEN, 1ULL);
    return place < uint64(work.queued) ? work.queue[place] : IDLE;
}

INLINE void take(const Job& job, Lane& lane, int64 trial) {
    lane.trial = trial;
    lane.evaluations = lane.steps = lane.age = 0;
    lane.current = __uint_as_float(UNKNOWN_ENERGY);
    lane.stream = seed_stream(job.seed, trial, 0);
}

// The lane of a thread that holds a chain by itself.
INLINE int own_index() { return blockIdx.x * BLOCK + threadIdx.x; }

INLINE Lane first_chain(const Job& job, const Work& work) {
    Lane lane = load_lane(job, work, own_index());
    if (!is_live(lane) && own_index() < work.lanes) take(job, lane, next_trial(work));
    return lane;
}

// How many of `ticks` a live chain may run in one go.
INLINE int burst_of(const Job& job, const Lane& lane, int ticks) {
    return int(min(int64(min(ticks, BURST)), job.max_evaluations - lane.evaluations));
}

// Replace a finished chain. Returns how many of `ticks` it may now run; an idle lane holds nobody back.
INLINE int refill(const Job& job, const Work& work, Lane& lane, int ticks) {
    if (is_finished(job, lane, 1)) {
        record(work, lane);
        take(job, lane, ticks > 0 ? next_trial(work) : IDLE);
    }
    return is_live(lane) ? burst_of(job, lane, ticks) : min(ticks, BURST);
}
