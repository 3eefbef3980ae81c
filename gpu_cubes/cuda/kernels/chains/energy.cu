// The distance from cbrt(k - x^3 - y^3) to the nearest integer.
//
// Guess the root in float32, take the exact residual r = n - z^3 of the integer z nearest to it, and divide:
// root - z = r / (root^2 + root z + z^2). ENERGY_PATH decides how cheaply r can be had, never its value.
// Every float operation is correctly rounded, none is contracted, and no value is subnormal.

// Each path also serves the problems of those before it. variants.py holds their limits.
enum Path { SHORT_PATH, MIDDLE_PATH, LARGE_K_PATH, FAR_PATH };
constexpr Path PATH = ENERGY_PATH;

struct Target {
    int64 k;
    float rounded_k;
    int is_large;  // whether k may cancel against a sum of cubes that float32 has rounded
};

// Within 3e-7, by way of n^(-1/3) after Moroz et al. (2021), with constants fitted by minimax.
INLINE float cube_root(float n) {
    uint32 bits = __float_as_uint(n);
    // A float's bits are nearly its logarithm, so a third of them nearly takes a cube root.
    uint32 guess = __float2int_rn(fmaf(float(int(bits & 0x7FFFFFFF)), -1.0f / 3, float(0x548E0000)));
    float inverse = __uint_as_float(guess | (bits & 0x80000000));
    float error = (n * inverse) * (inverse * inverse);
    inverse = inverse * fmaf(fmaf(error, 0.47207943f, -1.1977482f), error, 1.733381f);
    float root = (n * inverse) * inverse;
    return fmaf(fmaf(root, inverse, -1.0f), root * (-2.0f / 3), root);
}

// The number nearest to `estimate` that is `low` modulo 2^32.
INLINE float unwrap(float estimate, float low) {
    constexpr float rounder = 0x1.8p55f;  // floats of this size are 2^32 apart
    return (((estimate - low) + rounder) - rounder) + low;
}

INLINE float square(float z) { return fmaf(z, z, 0x1p-30f); }  // never zero, so n = 0 divides safely

// cbrt(n) - z.
INLINE float offset(float residual, float root, float z) {
    return __fdiv_rn(residual, fmaf(root, root + z, square(z)));
}

INLINE uint32 wrapped_cube(uint32 value) { return value * value * value; }

// high 2^32 + low.
struct Halves {
    int high, low;
};

INLINE Halves split(int64 value) { return {int((value + 0x80000000LL) >> 32), int(value)}; }

// n - z^3, from n = high 2^32 + low. Sums stay below (2e9 + 1.3e9) 2^31 < 2^63.
INLINE float long_residual(int64 high, int64 low, int z) {
    Halves z_squared = split(int64(z) * z);
    Halves rest = split(low - int64(z) * z_squared.low);
    high += rest.high - int64(z) * z_squared.high;
    // Converting 64 bits at once is as slow as float64. |high| < 2^41, so both these parts are exact.
    float wraps = fmaf(float(int(high >> 20)), 0x1p20f, float(int(high & 0xFFFFF)));
    return fmaf(wraps, 0x1p32f, float(rest.low));
}

// cbrt(n) less an integer within 0.75 of it, where the float32 root may be hundreds out.
INLINE float long_offset(int64 k, int x, int y, float root, int z) {
    Halves form = split(int64(x) * (x - y) + int64(y) * y);
    int64 high = int64(-x - y) * form.high, low = k + int64(-x - y) * form.low;
    float miss = offset(long_residual(high, low, z), root, float(z));
    if (fabsf(miss) <= 0.75f) return miss;
    z += __float2int_rn(miss);
    return offset(long_residual(high, low, z), root, float(z));
}

// The result means nothing at a point outside the box, but is safe to compute within 75 of it.
INLINE float energy(const Target& target, int x, int y) {
    // x^3 + y^3 = (x + y)((x + y)^2 + 3(x - y)^2) / 4, in which nothing cancels.
    float total = float(x + y), difference = float(x - y);
    float n = fmaf(total * -0.25f, fmaf(total, total, (difference * 3.0f) * difference), target.rounded_k);
    uint32 wrapped_n = uint32(target.k) - wrapped_cube(x) - wrapped_cube(y);
    if (PATH >= LARGE_K_PATH && target.is_large) n = unwrap(n, float(int(wrapped_n)));
    float root = cube_root(n), distance;
    int z = __float2int_rn(root);
    if (PATH == FAR_PATH) {
        distance = fabsf(long_offset(target.k, x, y, root, z));
    } else {
        float float_z = float(z), residual = float(int(wrapped_n - wrapped_cube(z)));
        if (PATH != SHORT_PATH) residual = unwrap(fmaf(square(float_z), -float_z, n), residual);
        distance = fabsf(offset(residual, root, float_z));
    }
    return fminf(distance, 1.0f - distance);
}
