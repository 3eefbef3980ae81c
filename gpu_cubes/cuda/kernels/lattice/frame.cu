// Where an integer triple (a, b, c) lies against the curve's tangent at a tile's centre (X, Y): its height c,
// s = a - X c, and e = Y c + Y' s - b. e follows from the exact a^3 + b^3 - c^3. The twin of frame.py.

struct Strip {  // as STRIP in lattice/strips.py
    Wide<2> centre, step;
    long long tiles, least_k, most_k, leg;
    long long first_a, first_b, first_c, second_b, second_c, third_c;  // the lattice's own basis
    double index, lowest, height, width;
    double c_middle, c_half, s_half, e_middle, e_half;
    double lowest_w, slack, curve_tolerance, k_tolerance;
};

struct Triple {
    Wide<2> a, b, c;
};

struct Basis {
    Triple row[3];
};

// What the walk tells the search, which gives each to a thread of its own.
struct FlaggedTile {
    long long tile;
    Basis basis;  // of its leg's first tile
};

// A count goes on past its buffer's room, so that the host sees an overflow and tries a shorter strip.
struct Buffers {
    FlaggedTile* flagged;
    Triple* found;
    long long* given_up;
    Word* counts;
    long long flagged_room, found_room, given_up_room, threads;
};

enum { FLAGGED, FOUND, GIVEN_UP };

constexpr int BLOCK = 128, BLOCKS_AT_ONCE = 4;
constexpr double RATIO_UNIT = 0x1p-88;
constexpr double LONGEST_COORDINATE = 0x1p79;  // so that a float sum of cubes shows whether 192 bits wrapped
constexpr double UNKNOWN = 1e300;

struct Frame {
    Wide<2> centre;
    double x, y, slope, over_y_cubed;
};

struct Place {
    double c, s, e, e_error;
};

__device__ __noinline__ Frame frame_at(const Strip& strip, long long tile) {
    Wide<2> centre = strip.centre + strip.step * wide(tile);
    double x = to_float(centre) * RATIO_UNIT, cube = x * x * x, target = 1 - cube;
    double y = 1 - cube * (1. / 3 + cube * (1. / 6));
    for (int step = 0; step < 2; step++) {
        double y_cubed = y * y * y;
        y += y * (target - y_cubed) / (2 * y_cubed + target);
    }
    double over_y_cubed = 1 / target;
    return {centre, x, y, -x * x * y * over_y_cubed, over_y_cubed};
}

__device__ __forceinline__ Wide<3> cubic_form(const Triple& triple) {
    Wide<3> a = widen(triple.a), b = widen(triple.b), c = widen(triple.c);
    return a * a * a + b * b * b - c * c * c;
}

__device__ __forceinline__ Triple plus_multiple(const Triple& triple, const Triple& other, Wide<2> times) {
    return {triple.a + other.a * times, triple.b + other.b * times, triple.c + other.c * times};
}

__device__ __noinline__ Place place_of(const Triple& triple, const Frame& frame) {
    double a = to_float(triple.a), b = to_float(triple.b), c = to_float(triple.c);
    Wide<3> units = {{0, 1 << 24, 0}};  // 2^88
    double s = to_float(widen(triple.a) * units - widen(frame.centre) * widen(triple.c)) * RATIO_UNIT;
    if (fmax(fmax(fabs(a), fabs(b)), fabs(c)) > LONGEST_COORDINATE) return {c, s, 0, UNKNOWN};
    double tangent = frame.y * c + frame.slope * s;
    double plain_error = 0x1p-46 * (fabs(c) + fabs(frame.slope * s) + fabs(b));
    if (32 * plain_error < fabs(b) && fabs(a * a * a + b * b * b - c * c * c) < 0x1p189) {
        // The form at (a, tangent, c), less the form at (a, b, c), is tangent^3 - b^3.
        double bend = 3 * c * s * s * frame.x * frame.over_y_cubed;
        double twist = s * s * s * (1 + frame.slope * frame.slope * frame.slope);
        double form = to_float(cubic_form(triple));
        double factor = 1 / (b * b + b * tangent + tangent * tangent);
        double e = (bend + twist - form) * factor;
        double error = 0x1p-44 * (fabs(bend) + fabs(s * s * s) + fabs(form)) * factor;
        error += 8 * plain_error * fabs(e / b);
        if (error < plain_error) return {c, s, e, error};
    }
    return {c, s, tangent - b, plain_error};
}

__device__ __noinline__ void measure(const Basis& basis, const Frame& frame, Place* places) {
    int tall = 0;
    for (int row = 0; row < 3; row++) {
        places[row] = place_of(basis.row[row], frame);
        if (fabs(places[row].c) > fabs(places[tall].c)) tall = row;
    }
    // A low triple's e is better found as the difference of two tall ones'.
    for (int row = 0; row < 3; row++) {
        if (fabs(places[row].c) < 0x1p-10 * fabs(places[tall].c)) {
            Place total = place_of(plus_multiple(basis.row[row], basis.row[tall], wide(1)), frame);
            double error = total.e_error + places[tall].e_error;
            if (error < places[row].e_error) {
                places[row].e = total.e - places[tall].e;
                places[row].e_error = error;
            }
        }
    }
}
