// Every solution in the flagged tiles, a thread each: each lattice point in a tile's box is tested in
// integers. The twin of tiles.py, but a tile with a long line is given up to the host.

constexpr double REACH = 1 + 0x1p-7, DRIFT = 0x1p-8, HAIR = 1 + 0x1p-40;
constexpr double MOST_POINTS = 0x1p14;  // about an eighth of those that a tile may then hold

// Keep a triple whose form is in range modulo 2^64, unless it is plainly another tile's or trivial.
__device__ __noinline__ void record(
    const Strip& strip, const Frame& frame, const Basis& basis, long long t, long long i, long long j, Buffers out
) {
    Triple triple = plus_multiple(Triple{}, basis.row[0], wide(t));
    triple = plus_multiple(plus_multiple(triple, basis.row[1], wide(i)), basis.row[2], wide(j));
    Place place = place_of(triple, frame);
    bool is_inside = strip.lowest / HAIR <= place.c && place.c <= strip.height * HAIR;
    is_inside = is_inside && fabs(place.s) <= 0.5 * HAIR * strip.width * place.c;
    bool is_trivial = to_float(triple.b - triple.c) == 0;
    if (is_inside && !is_trivial && fabs(to_float(cubic_form(triple))) <= strip.most_k) {
        long long slot = atomicAdd(out.counts + FOUND, Word(1));
        if (slot < out.found_room) out.found[slot] = triple;
    }
}

// A triple modulo 2^64.
typedef Vector<Word> Low;

__device__ __forceinline__ Low low_of(const Triple& triple) {
    return {triple.a.word[0], triple.b.word[0], triple.c.word[0]};
}

__device__ __forceinline__ Low plus_multiple(Low p, Low other, Word times) {
    return {p.x + times * other.x, p.y + times * other.y, p.z + times * other.z};
}

__device__ __forceinline__ bool is_in_range(Word least_k, Word most_k, Low low) {
    Word a = low.x, b = low.y, c = low.z;
    Word form = a * a * a + b * b * b - c * c * c, magnitude = form >> 63 ? -form : form;
    return least_k <= magnitude && magnitude <= most_k;
}

__device__ __forceinline__ double inverse_of(double value) { return fabs(value) > 0x1p-200 ? 1 / value : 0x1p200; }

// Narrow [low, high] to the steps along a line that stay within the box on one axis.
__device__ __forceinline__ void clip(double& low, double& high, double offset, double over_step) {
    low = fmax(low, fma(offset, over_step, -REACH * fabs(over_step)));
    high = fmin(high, fma(offset, over_step, REACH * fabs(over_step)));
}

// `basis` comes as that of a tile nearby, and leaves as this one's. Returns false if the tile is given up.
__device__ __noinline__ bool search_tile(const Strip& strip, long long tile, Basis& basis, Buffers out) {
    Frame frame = frame_at(strip, tile);
    Point scales = {1 / strip.c_half, 1 / strip.s_half, 1 / strip.e_half};
    Point centre = {strip.c_middle * scales.x, 0, strip.e_middle * scales.z};
    double farthest = REACH + fmax(fabs(centre.x), fabs(centre.z));
    Row rows[3];
    Dual dual;
    for (int attempt = 0;; attempt++) {
        if (attempt == 2) return false;
        if (attempt == 1) basis = seeded(strip, frame, scales);
        reduce(basis, frame, scales, rows);
        dual = dual_of(rows[0].point, rows[1].point, rows[2].point, scales, strip.index);
        double drift = 0, points = 1;
        for (int row = 0; row < 3; row++) {
            drift += size(dual.row[row]) * rows[row].error;
            points *= fmax(1., size(dual.row[row]));
        }
        if (dual.inverse != 0 && drift * farthest < DRIFT && points < MOST_POINTS) break;
    }

    const Point line = rows[0].point, row = rows[1].point, column = rows[2].point;
    Point steps = {inverse_of(line.x), inverse_of(line.y), inverse_of(line.z)};
    double middle_i = dot(dual.row[1], centre), reach_i = REACH * size(dual.row[1]);
    double middle_j = dot(dual.row[2], centre), reach_j = REACH * size(dual.row[2]);
    const Word least_k = strip.least_k, most_k = strip.most_k;
    const Low lows[3] = {low_of(basis.row[0]), low_of(basis.row[1]), low_of(basis.row[2])};
    for (double j = ceil(middle_j - reach_j); j <= middle_j + reach_j; j++) {
        Low base = plus_multiple(Low{}, lows[2], (long long)j);
        for (double i = ceil(middle_i - reach_i); i <= middle_i + reach_i; i++) {
            double low = -UNKNOWN, high = UNKNOWN;
            clip(low, high, centre.x - fma(i, row.x, j * column.x), steps.x);
            clip(low, high, centre.y - fma(i, row.y, j * column.y), steps.y);
            clip(low, high, centre.z - fma(i, row.z, j * column.z), steps.z);
            if (ceil(low) > high) continue;
            long long first = ceil(low), last = floor(high);
            Low point = plus_multiple(plus_multiple(base, lows[1], (long long)i), lows[0], first);
            for (long long t = first; t <= last; t++, point = plus_multiple(point, lows[0], 1)) {
                if (is_in_range(least_k, most_k, point)) record(strip, frame, basis, t, i, j, out);
            }
        }
    }
    return true;
}

extern "C" __global__ void __launch_bounds__(BLOCK, BLOCKS_AT_ONCE) advance(Strip strip, Buffers out) {
    long long count = min((long long)out.counts[FLAGGED], out.flagged_room);
    for (long long at = blockIdx.x * BLOCK + threadIdx.x; at < count; at += out.threads) {
        FlaggedTile flagged = out.flagged[at];
        if (!search_tile(strip, flagged.tile, flagged.basis, out)) {
            long long slot = atomicAdd(out.counts + GIVEN_UP, Word(1));
            if (slot < out.given_up_room) out.given_up[slot] = flagged.tile;
        }
    }
}
