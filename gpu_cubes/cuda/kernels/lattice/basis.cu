// A short basis of the lattice for a tile. Floats choose each step, and the integers take it exactly. Whoever uses a
// basis checks that it is one. The twin of basis.py.

constexpr double ZOOM = 256, SHARP = 0x1p-30;
constexpr int MOST_ROUNDS = 12, MOST_STEPS = 64;

template <class T> struct Vector {
    T x, y, z;
};

typedef Vector<double> Point;

struct Row {
    Triple triple;
    Point point;
    double error;
};

struct Dual {
    Point row[3];
    double inverse;  // of the determinant, and 0 unless all is well
};

__device__ __forceinline__ double dot(Point p, Point q) { return fma(p.x, q.x, fma(p.y, q.y, p.z * q.z)); }
__device__ __forceinline__ double size(Point p) { return fabs(p.x) + fabs(p.y) + fabs(p.z); }
__device__ __forceinline__ Point scaled(Point p, double by) { return {p.x * by, p.y * by, p.z * by}; }
__device__ __forceinline__ double norm_of(const Row& row) { return dot(row.point, row.point); }
__device__ __forceinline__ bool is_sharp(const Row& row) { return row.error < SHARP * size(row.point); }

__device__ __forceinline__ Point cross(Point p, Point q) {
    return {fma(p.y, q.z, -p.z * q.y), fma(p.z, q.x, -p.x * q.z), fma(p.x, q.y, -p.y * q.x)};
}

template <class T> __device__ __forceinline__ void swap_if(bool condition, T& a, T& b) {
    T first = a;
    a = condition ? b : a;
    b = condition ? first : b;
}

// Take the nearest whole multiple of the other from the row.
__device__ __forceinline__ void lessen(Row& row, const Row& other, double times) {
    times = rint(times);
    if (!(fabs(times) < 0x1p72)) return;
    bool is_large = fabs(times) >= 0x1p62;  // and so a multiple of 2^10
    Wide<2> multiple = wide((long long)(is_large ? -times * 0x1p-10 : -times)) * wide(is_large ? 1024 : 1);
    Point p = row.point, q = other.point;
    row.triple = plus_multiple(row.triple, other.triple, multiple);
    row.point = {fma(-times, q.x, p.x), fma(-times, q.y, p.y), fma(-times, q.z, p.z)};
    row.error += fabs(times) * other.error + 0x1p-50 * (size(p) + fabs(times) * size(q));
}

__device__ __forceinline__ Row row_of(const Triple& triple, const Place& place, Point scales) {
    Point point = {place.c * scales.x, place.s * scales.y, place.e * scales.z};
    return {triple, point, 0x1p-48 * size(point) + place.e_error * scales.z};
}

// By Semaev's greedy method, shortest first. `basis` is replaced by the rows' triples.
__device__ __noinline__ void reduce(Basis& basis, const Frame& frame, Point scales, Row* rows) {
    Row first, second, third;
    bool done = false;
    for (int round = 0; round < MOST_ROUNDS && !done; round++) {
        Place places[3];
        measure(basis, frame, places);
        first = row_of(basis.row[0], places[0], scales), second = row_of(basis.row[1], places[1], scales);
        third = row_of(basis.row[2], places[2], scales);
        for (int step = 0; step < MOST_STEPS && !done; step++) {
            swap_if(norm_of(third) < norm_of(second), second, third);
            swap_if(norm_of(second) < norm_of(first), first, second);
            lessen(second, first, dot(second.point, first.point) / norm_of(first));
            if (norm_of(second) > 0.98 * norm_of(first)) {
                Point normal = cross(cross(first.point, second.point), first.point);
                lessen(third, second, dot(third.point, normal) / dot(second.point, normal));
                lessen(third, first, dot(third.point, first.point) / norm_of(first));
                done = norm_of(third) > 0.98 * norm_of(second);
            }
            if (!(is_sharp(first) && is_sharp(second) && is_sharp(third))) {
                done = false;
                break;
            }
        }
        basis = {{first.triple, second.triple, third.triple}};
    }
    rows[0] = first, rows[1] = second, rows[2] = third;
}

// From the lattice's own basis: start with a low, thick tile, and make it taller and thinner by stages.
__device__ __noinline__ Basis seeded(const Strip& strip, const Frame& frame, Point scales) {
    double zoom = 1;
    while (scales.z > ZOOM * zoom * scales.y) zoom *= ZOOM;
    Basis basis = {};
    basis.row[0] = {wide(strip.first_a), wide(strip.first_b), wide(strip.first_c)};
    basis.row[1].b = wide(strip.second_b), basis.row[1].c = wide(strip.second_c);
    basis.row[2].c = wide(strip.third_c);
    Row rows[3];
    for (; zoom >= 1; zoom /= ZOOM) reduce(basis, frame, {scales.x * zoom, scales.y, scales.z / zoom}, rows);
    return basis;
}

// The determinant of lattice points is a whole multiple of the covolume, so one this near it proves a basis.
__device__ __forceinline__ Dual dual_of(Point first, Point second, Point third, Point scales, double index) {
    Point normal = cross(second, third);
    double determinant = dot(first, normal), factor = 1 / determinant;
    double covolume = index * scales.x * scales.y * scales.z;
    bool is_basis = 0.75 * covolume < fabs(determinant) && fabs(determinant) < 1.25 * covolume;
    bool is_short = size(first) * size(second) * size(third) < 0x1p16 * covolume;  // so that little cancels
    return {
        {scaled(normal, factor), scaled(cross(third, first), factor), scaled(cross(first, second), factor)},
        is_basis && is_short ? factor : 0,
    };
}
