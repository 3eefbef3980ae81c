// Whether a tile may hold a solution. The twin of lines.py, which explains it. Consumer cards run float64 at
// 1/64 of float32's rate, so what is float64 there is 64-bit fixed point here.

typedef Vector<Word> Fixed;  // (W, U, P), in units of GRID
typedef Vector<float> Rough;

constexpr float GRID = 0x1p-46f;
constexpr float ROUNDER = 0x1.8p23f;
constexpr float MOST_REACH = 256, WIDEST = 0.09f, STEEPEST = 128;
constexpr float GRAM_ERROR = 0x1p-18f;
constexpr float LINE_ERROR = 0x1.8p-19f;  // 48 roundings of 2^-24, as `to_rough` rounds twice
constexpr float ROOT_ERROR = 0x1p-20f;    // of a square root, relatively
constexpr float UP = 1 + 0x1p-10f;

struct Limits {  // of a strip, which the host rounds outwards
    float lowest_w, slack, curve_tolerance, k_tolerance, k_most;
};

struct Axis {
    float low, high, square, opposite;
};

__device__ __forceinline__ float nearest(float value) { return (value + ROUNDER) - ROUNDER; }
__device__ __forceinline__ float reach(const Axis& axis) { return fmaxf(axis.high, -axis.low); }

// By halves, because converting 64 bits at once is as slow as float64. It may also be 2^8 units out.
__device__ __forceinline__ float to_rough(Word value, float unit) {
    return fmaf(float(int(value >> 32)), unit * 0x1p32f, float(unsigned(value)) * unit);
}

__device__ __forceinline__ Rough narrowed(const Fixed& p) {
    return {to_rough(p.x, GRID), to_rough(p.y, GRID), to_rough(p.z, GRID)};
}

// A sum of products of numbers below 512, each split at 2^-22. It leaves out the low parts' products.
struct ProductSum {
    Word highs = 0, crossed = 0;

    __device__ __forceinline__ void add(Word a, Word b) {
        int a_high = a >> 24, a_low = a & 0xffffff, b_high = b >> 24, b_low = b & 0xffffff;
        highs = plus_product(highs, a_high, b_high);
        crossed = plus_product(plus_product(crossed, a_high, b_low), a_low, b_high);
    }
};

// Of q = 8 U^2 - W (2P + W), for vectors shorter than 128. The sum is within 4 units of 2^-44.
__device__ __forceinline__ float polar(const Fixed& p, const Fixed& other) {
    ProductSum sum;
    sum.add(2 * p.y, 4 * other.y);
    sum.add(-p.x, other.x + other.z);
    sum.add(p.z, -other.x);
    return to_rough(sum.highs + Word((long long)sum.crossed >> 24), 0x1p-44f);
}

__device__ __forceinline__ Axis axis_of(
    const Fixed* basis, const Rough* rough, int own, float inverse, float slack, float margin
) {
    int second = (own + 1) % 3, third = (own + 2) % 3;
    Rough p = rough[second], q = rough[third];
    float w = fmaf(p.y, q.z, -p.z * q.y) * inverse;
    float u = fabsf(fmaf(p.z, q.x, -p.x * q.z) * inverse);
    float v = fmaf(p.x, q.y, -p.y * q.x) * inverse;
    float high = fmaf(2, w, fmaxf(u + v, fmaf(0.5f, u, -v)));
    float low = fmaf(-2, w, fmaxf(u - v, fmaf(0.5f, u, v)));
    float widening = fmaf(fabsf(w) + u + fabsf(v), slack, margin - 0.5f);
    return {
        -nearest(fmaxf(low, 0) + widening),
        nearest(fmaxf(high, 0) + widening),
        polar(basis[own], basis[own]),
        polar(basis[second], basis[third]),
    };
}

__device__ __forceinline__ float merit(const Axis& own, const Axis& second, const Axis& third, float tolerance) {
    float tilt = fmaf(fabsf(third.opposite), reach(second), fabsf(second.opposite) * reach(third));
    float least_square = fmaxf(tilt * (1 / STEEPEST), tolerance * (3 / WIDEST));
    return fabsf(own.square) > least_square ? own.high - own.low : -1;
}

// Whether the point with these coefficients, or its negative, is in the tile and near enough the cone.
__device__ __forceinline__ bool is_close(
    const Limits& limits, const Fixed* basis, const bool* swaps, float i, float j, float t, float error
) {
    swap_if(swaps[2], i, j);
    swap_if(swaps[1], j, t);
    swap_if(swaps[0], i, j);
    Word a = __float2int_rn(i), b = __float2int_rn(j), c = __float2int_rn(t);
    Fixed point = {
        a * basis[0].x + b * basis[1].x + c * basis[2].x,
        a * basis[0].y + b * basis[1].y + c * basis[2].y,
        a * basis[0].z + b * basis[1].z + c * basis[2].z,
    };
    float height = fabsf(to_rough(point.x, GRID)), along = fabsf(to_rough(point.y, GRID));
    bool is_inside = height > limits.lowest_w - limits.slack && height < 2 + limits.slack;
    is_inside = is_inside && along < fmaf(0.5f, height, 2 * limits.slack);
    float least_height = fmaxf(height - limits.slack, limits.lowest_w);
    return is_inside && fabsf(polar(point, point)) <= UP * (error + __fdividef(limits.k_tolerance, least_height));
}

// A row of lines. On line j, a solution's t has (t + shift)^2 a little below the square.
struct Lines {
    float shift_0, tilt, constant, linear, quadratic;

    __device__ __forceinline__ float shift(float j) const { return fmaf(tilt, j, shift_0); }
    __device__ __forceinline__ float square(float j) const { return fmaf(fmaf(quadratic, j, linear), j, constant); }

    // Both roots in one test: the square root must be about as far from a whole number as the shift is.
    __device__ __forceinline__ bool may_be_close(float j, float window) const {
        float beta = shift(j), radicand = square(j), factor = rsqrtf(radicand);
        float root_part = fmaf(radicand, factor, ROUNDER - fmaf(radicand, factor, ROUNDER));
        return fabsf(fmaf(-1, fabsf(root_part), fabsf(beta - nearest(beta)))) <= window * factor;
    }
};

__device__ __forceinline__ bool may_hold_solutions(
    const Limits& limits, const Fixed* basis, const Rough* rough, float inverse, float norms, float error
) {
    float margin = norms * fabsf(inverse) * 0x1p-19f;
    Axis row = axis_of(basis, rough, 0, inverse, limits.slack, margin);
    Axis column = axis_of(basis, rough, 1, inverse, limits.slack, margin);
    Axis line = axis_of(basis, rough, 2, inverse, limits.slack, margin);
    if (!(reach(row) + reach(column) + reach(line) <= MOST_REACH)) return true;
    float tolerance = error + (limits.k_most + GRAM_ERROR);

    float merit_a = merit(row, column, line, tolerance), merit_b = merit(column, line, row, tolerance);
    bool swaps[3] = {merit_a > merit_b, fmaxf(merit_a, merit_b) > merit(line, row, column, tolerance)};
    swap_if(swaps[0], row, column);
    swap_if(swaps[1], column, line);
    swaps[2] = row.high - row.low > column.high - column.low;
    swap_if(swaps[2], row, column);

    // On the line (i, j), q / line.square = (t + shift)^2 - (ii i^2 + ij i j + jj j^2).
    float scale = __frcp_rn(line.square), shift_i = column.opposite * scale, shift_j = row.opposite * scale;
    float own_ii = row.square * scale, own_ij = line.opposite * scale, own_jj = column.square * scale;
    float ii = fmaf(shift_i, shift_i, -own_ii), jj = fmaf(shift_j, shift_j, -own_jj);
    float ij = 2 * fmaf(shift_i, shift_j, -own_ij);

    float far_i = reach(row), far_j = reach(column);
    float far_shift = fmaf(fabsf(shift_i), far_i, fabsf(shift_j) * far_j);
    float terms = fmaf(fabsf(own_ii), far_i, 2 * fabsf(own_ij) * far_j) * far_i;
    terms = fmaf(far_shift, far_shift, fmaf(fabsf(own_jj) * far_j, far_j, terms));
    tolerance = fmaf(terms, LINE_ERROR, tolerance * fabsf(scale) * UP);
    if (!(tolerance <= WIDEST)) return true;

    unsigned limit = __float_as_uint(2 * tolerance);
    float window = UP * fmaf(terms + 1, ROOT_ERROR, 2 * tolerance);
    bool flagged = false;
    for (float i = row.low; i <= row.high; i++) {
        Lines lines = {shift_i * i, shift_j, fmaf(ii * i, i, tolerance), ij * i, jj};
        float last = i == 0 ? far_j : column.high;  // (0, -j) mirrors (0, j), and (0, 0) has only the origin
        // A warp waits for its longest row, so the loop over all lines has no branch, and only notes where to look.
        float first_near = 2 * MOST_REACH, last_near = 0;
#pragma unroll 1
        for (float j = i == 0 ? 1 : column.low; j <= last; j += 2) {
            if (lines.may_be_close(j, window) | lines.may_be_close(j + 1, window)) {
                first_near = fminf(first_near, j), last_near = j;
            }
        }
#pragma unroll 1
        for (float j = first_near; j <= last_near + 1; j++) {
            float shift = lines.shift(j), square = lines.square(j), factor = rsqrtf(square);
            float above = nearest(fmaf(-square, factor, shift)), below = nearest(fmaf(square, factor, shift));
            unsigned left_above = __float_as_uint(fmaf(above - shift, shift - above, square));
            unsigned left_below = __float_as_uint(fmaf(below - shift, shift - below, square));
            if (min(left_above, left_below) <= limit && j <= last) {
                if (left_above <= limit) flagged |= is_close(limits, basis, swaps, i, j, -above, error);
                if (left_below <= limit) flagged |= is_close(limits, basis, swaps, i, j, -below, error);
            }
        }
    }
    return flagged;
}
