// Walks along a strip of tiles, a thread each. The twin of walk.py. A leg's basis is held in wrapping fixed
// point, which is exact, and a float32 copy chooses the steps that reduce it.

constexpr float LONGEST = 127;       // of a vector, so that `polar` holds it
constexpr float WRAP = 0x1.8p17f;    // fixed point repeats every 2^18
constexpr float MOST_ERROR = 0x1p-8f;

struct Leg {
    Fixed basis[3];
    Dual dual;
    float inverse;  // of the determinant
    float quartic_error, quadratic_error;
};

// Of c, s and e: 2/H, 2/(hH) and 8/(g h^2 H), where g = X/Y^5 is half the curvature.
__device__ __forceinline__ Point scales_of(const Strip& strip, const Frame& frame) {
    double along = 2 / (strip.width * strip.height);
    double below = 4 * along * frame.y * frame.y / (strip.width * frame.x * frame.over_y_cubed);
    return {2 / strip.height, along, below};
}

__device__ __forceinline__ Point widened(const Fixed& p) {
    return scaled({double((long long)p.x), double((long long)p.y), double((long long)p.z)}, GRID);
}

__device__ __forceinline__ float size(Rough p) { return fabsf(p.x) + fabsf(p.y) + fabsf(p.z); }

// Returns whether the leg can be walked. Its errors are bounded in float32, and UP covers that rounding.
__device__ __noinline__ bool start_leg(const Strip& strip, const Frame& frame, const Basis& basis, Leg& leg) {
    Point scales = scales_of(strip, frame), points[3];
    Place places[3];
    measure(basis, frame, places);
    // Leaning the axis of s by this much of e makes the parabola follow the curve to the third order.
    double x = frame.x, lean = scales.y * (1 + 4 * x * x * x) * frame.y * frame.y / (6 * x * x);
    float errors[3], p_errors[3], quartic = 0, quadratic = 0;
    for (int row = 0; row < 3; row++) {
        Place place = places[row];
        double w = place.c * scales.x, leaning = place.e * lean;
        Point point = {w, fma(place.s, scales.y, leaning), fma(place.e, scales.z, -0.5 * w)};
        if (!(size(point) < 2 * LONGEST)) return false;
        Point units = scaled(point, 1 / GRID);
        leg.basis[row] = {Word(__double2ll_rn(units.x)), Word(__double2ll_rn(units.y)), Word(__double2ll_rn(units.z))};
        points[row] = widened(leg.basis[row]);
        Rough rough = narrowed(leg.basis[row]);
        float height = fabsf(rough.x), leant = fabsf(float(leaning));
        errors[row] = 0.5f * GRID + 0x1p-49f * fmaxf(height, fabsf(rough.y) + leant) + 0x1p-44f * leant;
        errors[row] += float(place.e_error * lean);
        p_errors[row] = 0.5f * GRID + 0x1p-44f * (fabsf(rough.z) + height) + float(place.e_error * scales.z);
    }
    leg.dual = dual_of(points[0], points[1], points[2], scales, strip.index);
    for (int row = 0; row < 3; row++) {
        Rough dual = {float(leg.dual.row[row].x), float(leg.dual.row[row].y), float(leg.dual.row[row].z)};
        float growth = UP * (2 * size(dual) + 6 * fabsf(dual.z));
        quartic += 17 * errors[row] * growth;
        quadratic += 4.25f * p_errors[row] * growth;
    }
    float far = int((strip.leg + 1) * (strip.leg + 1));
    if (leg.dual.inverse == 0 || !(far * (far * quartic + quadratic) < MOST_ERROR)) return false;
    leg.inverse = leg.dual.inverse;
    leg.quartic_error = quartic;
    leg.quadratic_error = quadratic;
    return true;
}

__device__ __forceinline__ float dot(Rough p, Rough q) { return fmaf(p.x, q.x, fmaf(p.y, q.y, p.z * q.z)); }

template <class T> __device__ __forceinline__ void shear(Vector<T>& p) {
    T u = p.y - p.x;
    p.z -= 4 * (p.y + u);
    p.y = u;
}

// With both halves of the value signed, this takes two multiplications rather than three.
__device__ __forceinline__ Word plus_times(Word sum, int times, Word value) {
    unsigned high = unsigned(value >> 32) + (unsigned(value) >> 31);
    sum = plus_product(sum, times, value);
    return Word(unsigned(sum >> 32) + high * times) << 32 | unsigned(sum);
}

// Move to the next tile. Returns false if a vector may have grown enough to wrap.
__device__ __forceinline__ bool step(Fixed* basis, Rough* rough) {
    float bounds[3];
#pragma unroll
    for (int row = 0; row < 3; row++) {
        shear(basis[row]);
        shear(rough[row]);
        bounds[row] = size(rough[row]) + 1;
    }
#pragma unroll
    for (int turn = 0; turn < 6; turn++) {  // two sweeps
        const int pivot = turn % 3;
        const Fixed exact = basis[pivot];
        const Rough near = rough[pivot];
        float over_norm = __fdividef(-1, dot(near, near));
#pragma unroll
        for (int later = 1; later < 3; later++) {
            const int row = (pivot + later) % 3;
            float biased = fmaf(dot(rough[row], near), over_norm, ROUNDER), times = biased - ROUNDER;
            int whole = __float_as_uint(biased) - __float_as_uint(ROUNDER);
            Fixed& p = basis[row];
            Rough& q = rough[row];
            p = {plus_times(p.x, whole, exact.x), plus_times(p.y, whole, exact.y), plus_times(p.z, whole, exact.z)};
            q = {fmaf(times, near.x, q.x), fmaf(times, near.y, q.y), fmaf(times, near.z, q.z)};
            bounds[row] = fmaf(fabsf(times), bounds[pivot], bounds[row]);
        }
    }
    return bounds[0] + bounds[1] + bounds[2] < WRAP;
}

// Bit t is set if tile t needs searching. The leg's basis is left at the tile after the last.
__device__ __forceinline__ Word walk_leg(const Limits& limits, int tiles, Leg& leg) {
    Fixed basis[3] = {leg.basis[0], leg.basis[1], leg.basis[2]};
    float inverse = leg.inverse, quartic = leg.quartic_error, quadratic = leg.quadratic_error;
    Word flags = 0;
    bool is_exact = true;
#pragma unroll 1
    for (int tile = 0; tile < tiles; tile++) {
        Rough rough[3] = {narrowed(basis[0]), narrowed(basis[1]), narrowed(basis[2])};
        float norms = dot(rough[0], rough[0]) + dot(rough[1], rough[1]) + dot(rough[2], rough[2]);
        float far = (tile + 2) * (tile + 2), error = fmaf(far, fmaf(far, quartic, quadratic), limits.curve_tolerance);
        bool is_sound = is_exact && norms < LONGEST * LONGEST;
        if (!is_sound || may_hold_solutions(limits, basis, rough, inverse, norms, error)) flags |= Word(1) << tile;
        is_exact &= step(basis, rough);
    }
    for (int row = 0; row < 3; row++) leg.basis[row] = basis[row];
    return flags;
}

// The integers that the walked vectors stand for: shear them back, and read off their coefficients.
__device__ __noinline__ Basis walked(const Basis& basis, const Leg& leg, int tiles) {
    Basis result = {};
    for (int row = 0; row < 3; row++) {
        Point end = widened(leg.basis[row]);
        Point point = {end.x, fma(double(tiles), end.x, end.y), end.z + tiles * (8 * end.y + 4 * tiles * end.x)};
        for (int old = 0; old < 3; old++) {
            long long times = __double2ll_rn(dot(point, leg.dual.row[old]));
            result.row[row] = plus_multiple(result.row[row], basis.row[old], wide(times));
        }
    }
    return result;
}

extern "C" __global__ void __launch_bounds__(BLOCK, BLOCKS_AT_ONCE) advance(Strip strip, Buffers out, Limits limits) {
    long long share = (strip.tiles + out.threads - 1) / out.threads;
    long long start = (blockIdx.x * BLOCK + threadIdx.x) * share, end = min(start + share, strip.tiles);
    Basis basis = {};
    for (long long first = start; first < end; first += strip.leg) {
        int tiles = min(strip.leg, end - first);
        Frame frame = frame_at(strip, first);
        Leg leg;
        bool is_sound = first > start && start_leg(strip, frame, basis, leg);
        if (!is_sound) {
            basis = seeded(strip, frame, scales_of(strip, frame));
            is_sound = start_leg(strip, frame, basis, leg);
        }
        Word flags = is_sound ? walk_leg(limits, tiles, leg) : ~Word(0) >> (64 - tiles);
        for (; flags; flags &= flags - 1) {
            long long slot = atomicAdd(out.counts + FLAGGED, Word(1));
            if (slot < out.flagged_room) out.flagged[slot] = {first + 63 - __clzll(flags & -flags), basis};
        }
        if (is_sound) basis = walked(basis, leg, tiles);
    }
}
