// The progressions of each root, and the square test. A few table look-ups rule out 64 steps at once, with no
// number as wide as z^3. cpu_fallback/divisors/masks.py says how the masks work.

constexpr int WHEEL = 18, MASK_STEPS = 64;
constexpr i64 THREAD_SPAN = 32 * MASK_STEPS * WHEEL;  // of j: long enough to repay starting a progression
constexpr u64 EVEN_BITS = 0x5555555555555555;

template <unsigned modulus> INLINE unsigned residue(i64 value) {
    int rest = value % i64(modulus);
    return rest < 0 ? rest + modulus : rest;
}

// Of a value below 2^11, modulo a prime below 2^6.
template <unsigned prime> INLINE unsigned small_residue(unsigned value) {
    return value - (value * ((1 << 17) / prime + 1) >> 17) * prime;
}

// Of a value below twice the prime.
INLINE unsigned wrapped(unsigned value, unsigned prime) { return min(value, value - prime); }

// The places of one root's progressions in the tables of some primes, whose product fits 31 bits.
template <unsigned... primes> struct Cursor {
    static constexpr unsigned COUNT = sizeof...(primes), PRODUCT = (primes * ...), MASKS = ((primes * primes) + ...);
    unsigned total[COUNT], origin[COUNT], row[COUNT], step[COUNT], column[COUNT];

    INLINE Cursor(Candidate start) {
        unsigned sum = residue<PRODUCT>(start.total), minus_z = residue<PRODUCT>(start.offset + start.j * sum);
        unsigned n = 0, table = 0;
        ((total[n] = sum % primes, origin[n] = (minus_z + primes / 2) % primes,
          row[n] = table + wrapped(total[n] + primes / 2, primes) * primes,
          step[n] = small_residue<primes>(total[n] * (MASK_STEPS * WHEEL % primes)), table += primes * primes, n++),
         ...);
    }

    // To the progression that begins so many j after the start.
    INLINE void move_to(unsigned later) {
        unsigned n = 0;
        ((column[n] = small_residue<primes>(origin[n] + later * total[n]), n++), ...);
    }

    // The steps that the next MASK_STEPS allow.
    INLINE u64 take(const u64* masks) {
        u64 mask = ~0ull;
        unsigned n = 0;
        ((mask &= masks[row[n] + column[n]], column[n] = wrapped(column[n] + step[n], primes), n++), ...);
        return mask;
    }
};

// Whether 9 * total^2 * (x - y)^2 is a square modulo a prime.
template <unsigned prime> INLINE bool is_square_modulo(const Check& check, Candidate candidate) {
    unsigned s = residue<prime>(candidate.total), v = residue<prime>(candidate.offset + candidate.j * s);
    unsigned rest = (4 * (unsigned(check.k) + v * v * v) + s * s * (prime - s)) % prime;
    return check.is_square[3 * s * rest % prime];
}

template <unsigned... primes> OUTLINE bool may_be_square(const Check* checks, Candidate candidate) {
    return (is_square_modulo<primes>(*checks++, candidate) && ...);
}

// Bit 2i of `steps` is for the progression that begins i after the start. The last j is `span` after it.
INLINE void test_progressions(const Tables& tables, const Buffers& buffers, Candidate start, u64 steps, int span) {
    Cursor<FIRST_MASK_PRIMES> first(start);
    Cursor<SECOND_MASK_PRIMES> second(start);
    for (; steps; steps &= steps - 1) {
        int later = (63 - __clzll(steps & -steps)) / 2;
        first.move_to(later), second.move_to(later);
        for (; later <= span; later += MASK_STEPS * WHEEL) {
            u64 mask = first.take(tables.masks) & second.take(tables.masks + first.MASKS);
            int left = unsigned(span - later) / WHEEL + 1;
            for (mask &= ~0ull >> max(MASK_STEPS - left, 0); mask; mask &= mask - 1) {
                Candidate candidate = start;
                candidate.j += later + WHEEL * (63 - __clzll(mask & -mask));
                if (!may_be_square<CHECK_PRIMES>(tables.checks, candidate)) continue;
                u64 place = claim(buffers, FOUND);
                if (place < buffers.found_room) buffers.found[place] = candidate;
            }
        }
    }
}

INLINE void test_roots(const Tables& tables, const Stretch& stretch, const Buffers& buffers) {
    u64 roots = buffers.counts[ROOTS], spans = (stretch.last_j - stretch.first_j) / THREAD_SPAN + 1;
    if (roots > buffers.root_room) return;
    const u64* steps_allowed = tables.steps_allowed + residue<WHEEL>(stretch.first_j) * WHEEL * WHEEL;
    FOR_SHARE_OF(item, roots * spans) {
        u64 span = spans > 1 ? item / roots : 0;
        Entry root = buffers.roots[item - span * roots];
        i64 d = stretch.first + root.position, z = root.value, first_j = stretch.first_j + span * THREAD_SPAN;
        // Bit 2i allows first_j + i for x + y = d, and the next bit for -d.
        u64 steps = steps_allowed[residue<WHEEL>(d) * WHEEL + residue<WHEEL>(z)];
        while (steps) {
            bool is_negative = !(steps & EVEN_BITS);
            u64 own = is_negative ? steps : steps & EVEN_BITS;
            Candidate start = {is_negative ? -d : d, is_negative ? -z : d - z, first_j};
            test_progressions(tables, buffers, start, own, min(stretch.last_j - first_j, THREAD_SPAN - 1));
            steps -= own;
        }
    }
}
