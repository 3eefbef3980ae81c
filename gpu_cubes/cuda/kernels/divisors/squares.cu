// The progressions of each root, and the square test. A few table look-ups rule out 64 steps at once, with no
// number as wide as z^3. cpu_fallback/divisors/masks.py says how the masks work.

constexpr int WHEEL = 18, MASK_STEPS = 64;
constexpr i64 THREAD_SPAN = 32 * MASK_STEPS * WHEEL;  // of j: long enough to repay starting a progression

template <unsigned modulus> INLINE unsigned residue(i64 value) {
    int rest = value % i64(modulus);
    return rest < 0 ? rest + modulus : rest;
}

// A progression's place in the tables of some primes, whose product fits 31 bits.
template <unsigned... primes> struct Cursor {
    static constexpr unsigned PRODUCT = (primes * ...), MASKS = ((primes * primes) + ...);
    unsigned row[sizeof...(primes)], column[sizeof...(primes)], step[sizeof...(primes)];

    INLINE Cursor(Candidate start) {
        unsigned total = residue<PRODUCT>(start.total), n = 0, table = 0;
        unsigned minus_z = residue<PRODUCT>(start.offset + start.j * total);
        ((row[n] = table + (total + primes / 2) % primes * primes, column[n] = (minus_z + primes / 2) % primes,
          step[n++] = total % primes * (MASK_STEPS * WHEEL) % primes, table += primes * primes),
         ...);
    }

    // The steps that the next MASK_STEPS allow.
    INLINE u64 take(const u64* masks) {
        u64 mask = ~0ull;
        unsigned n = 0;
        ((mask &= masks[row[n] + column[n]], column[n] += step[n],
          column[n] = min(column[n], column[n] - primes), n++),
         ...);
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

INLINE void test_progression(const Tables& tables, const Buffers& buffers, Candidate start, i64 last_j) {
    Cursor<FIRST_MASK_PRIMES> first(start);
    Cursor<SECOND_MASK_PRIMES> second(start);
    for (int left = int(last_j - start.j) / WHEEL + 1; left > 0; left -= MASK_STEPS) {
        u64 mask = first.take(tables.masks) & second.take(tables.masks + first.MASKS);
        for (mask &= ~0ull >> max(MASK_STEPS - left, 0); mask; mask &= mask - 1) {
            Candidate candidate = {start.total, start.offset, start.j + WHEEL * (63 - __clzll(mask & -mask))};
            if (!may_be_square<CHECK_PRIMES>(tables.checks, candidate)) continue;
            u64 place = claim(buffers, FOUND);
            if (place < buffers.found_room) buffers.found[place] = candidate;
        }
        start.j += MASK_STEPS * WHEEL;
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
        i64 last_j = min(stretch.last_j, first_j + THREAD_SPAN - 1);
        // Bit 2i allows first_j + i for x + y = d, and the next bit for -d.
        u64 steps = steps_allowed[residue<WHEEL>(d) * WHEEL + residue<WHEEL>(z)];
        steps &= (1ull << 2 * min(last_j - first_j + 1, i64(WHEEL))) - 1;
        for (; steps; steps &= steps - 1) {
            int bit = 63 - __clzll(steps & -steps);
            Candidate start = {bit % 2 ? -d : d, bit % 2 ? -z : d - z, first_j + bit / 2};
            test_progression(tables, buffers, start, last_j);
        }
    }
}
