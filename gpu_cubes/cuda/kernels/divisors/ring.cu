// Arithmetic modulo an odd number below 2^63, in Montgomery's form: x is held as x * 2^64. A product then
// needs no division, which a card has no instruction for.

INLINE u64 inverse_of_odd(u64 value) {
    u64 inverse = (3 * value) ^ 2;  // right to 5 bits, which each of Newton's steps doubles
    for (int step = 0; step < 4; step++) inverse *= 2 - value * inverse;
    return inverse;
}

// Modulo n, which 3 does not divide. It is at least 1.
INLINE u64 inverse_of_three(u64 n) { return (n * (3 - n % 3) + 1) / 3; }

struct Ring {
    u64 modulus, inverse, one;

    // a * b / 2^64, where b is reduced and a is anything.
    INLINE u64 times(u64 a, u64 b) const {
        u64 high = __umul64hi(a, b), excess = __umul64hi(a * b * inverse, modulus);
        return high - excess + (high < excess ? modulus : 0);
    }
    INLINE u64 minus(u64 a, u64 b) const { return a - b + (a < b ? modulus : 0); }
    INLINE u64 cube(u64 a) const { return times(times(a, a), a); }
    INLINE u64 plain(u64 a) const { return times(1, a); }
};

INLINE Ring ring_modulo(u64 modulus) { return {modulus, inverse_of_odd(modulus), -modulus % modulus}; }

OUTLINE u64 held(Ring ring, i64 value) {
    u64 unit = ring.minus(ring.one, ring.minus(0, ring.one));
    for (int step = 0; step < 6; step++) unit = ring.times(unit, unit);  // from 2 to 2^64
    u64 size = ring.times(value < 0 ? -value : value, unit);
    return value < 0 ? ring.minus(0, size) : size;
}

// Two bits at a time, so that every thread of a warp wants the same three products.
OUTLINE u64 raised(Ring ring, u64 base, u64 exponent) {
    u64 square = ring.times(base, base), cube = ring.times(square, base), power = ring.one;
#pragma unroll 1
    for (int place = (63 - __clzll(exponent | 1)) & ~1; place >= 0; place -= 2) {
        unsigned digit = exponent >> place;
        u64 factor = digit & 2 ? (digit & 1 ? cube : square) : (digit & 1 ? base : ring.one);
        power = ring.times(power, power);
        power = ring.times(ring.times(power, power), factor);
    }
    return power;
}
