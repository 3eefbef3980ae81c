// Arithmetic modulo an odd number, in Montgomery's form: x is held as x * R. A product then needs no division,
// which a card has no instruction for. R is 2^32 for an int below NARROW, and 2^64 for an i64 below 2^60.

constexpr u64 NARROW = 1 << 30;

INLINE constexpr u64 inverse_of_odd(u64 value) {
    unsigned low = (3 * unsigned(value)) ^ 2;  // right to 5 bits, which each of Newton's steps doubles
    for (int step = 0; step < 3; step++) low *= 2 - unsigned(value) * low;
    return low * (2 - value * low);
}

// Modulo n, which 3 does not divide. It is at least 1.
INLINE u64 inverse_of_three(u64 n) { return (n * (3 - n % 3) + 1) / 3; }

// With both halves signed, sums of their products need no carries.
struct Halves {
    int low, high;

    INLINE Halves(i64 value) : low(value), high(int(value >> 32) + (unsigned(value) >> 31)) {}
};

template <class T> struct Ring {
    static constexpr bool IS_NARROW = sizeof(T) == 4;
    T modulus, one;
    unsigned minus_inverse;  // of the modulus, modulo 2^32

    INLINE Ring(u64 odd)
        : modulus(odd),
          one(IS_NARROW ? -unsigned(odd) % unsigned(odd) : -odd % odd),
          minus_inverse(-inverse_of_odd(odd)) {}

    // Adds the multiple of the modulus that clears the low half, and drops that half.
    INLINE i64 shifted(i64 sum) const {
        int multiple = unsigned(sum) * minus_inverse;
        if (IS_NARROW) return plus_product(sum, multiple, modulus) >> 32;
        Halves m(modulus);
        return plus_product(plus_product(sum, multiple, m.low) >> 32, multiple, m.high);
    }

    // a * b / R, of either sign. It is smaller than the modulus if b is, and a is below R / 4.
    INLINE T signed_times(T a, T b) const {
        if (IS_NARROW) return shifted(plus_product(0, a, b));
        Halves x(a), y(b);
        i64 middle = plus_product(plus_product(shifted(plus_product(0, x.low, y.low)), x.low, y.high), x.high, y.low);
        return plus_product(shifted(middle), x.high, y.high);
    }

    INLINE T positive(T a) const { return a < 0 ? a + modulus : a; }
    INLINE T times(T a, T b) const { return positive(signed_times(a, b)); }
    INLINE T cube(T a) const { return times(signed_times(a, a), a); }

    // value / R, as a first factor for `times`. The value is below 2^60.
    INLINE T shrunk(i64 value) const { return IS_NARROW ? shifted(value) : shifted(shifted(value)); }

    // k / R^3, held. It is a cube if k is, and its cube roots, as they are held, are those of k.
    INLINE T radicand(i64 k) const { return times(shrunk(k), 1); }
};

// Two bits at a time, so that every thread of a warp wants the same three products.
template <class T> OUTLINE T raised(Ring<T> ring, T base, T exponent) {
    T square = ring.signed_times(base, base), cube = ring.signed_times(square, base);
    auto factor = [&](unsigned digit) {
        return digit & 2 ? (digit & 1 ? cube : square) : (digit & 1 ? base : ring.one);
    };
    int place = (63 - __clzll(exponent | 1)) & ~1;
    T power = factor(exponent >> place);
#pragma unroll 1
    while (place > 0) {
        place -= 2;
        power = ring.signed_times(power, power);
        power = ring.signed_times(ring.signed_times(power, power), factor(exponent >> place));
    }
    return ring.positive(power);
}
