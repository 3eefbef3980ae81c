// Factoring a stretch: the sieve notes each d's middling primes, and a thread finds its small and last ones.
// Small primes hit so many d that trying them by a multiplication is cheaper than an atomic note for each.

constexpr int DEAD = -1;
constexpr unsigned IS_SPLIT = 1u << 31;  // marks a note that is a row of the split primes
constexpr unsigned MULTIPLES_A_THREAD = 16;

// Rising primes go in groups of similar size, and a prime with many multiples is shared by as many threads.
template <class Visit>
INLINE void for_multiples(const Stretch& stretch, const unsigned* primes, unsigned count, Visit visit) {
    for (unsigned begin = 0; begin < count; begin = 2 * begin + 1) {
        unsigned rows = min(begin + 1, count - begin);
        unsigned sharers = stretch.length / MULTIPLES_A_THREAD / primes[begin] + 1;
        FOR_SHARE_OF(item, rows * sharers) {
            unsigned row = begin + unsigned(item) / sharers, prime = primes[row];
            unsigned position = prime - 1 - (stretch.first - 1) % prime + unsigned(item) % sharers * prime;
            for (; position < stretch.length; position += sharers * prime) visit(position, row, prime);
        }
    }
}

INLINE void clear(const Stretch& stretch, const Buffers& buffers) {
    FOR_SHARE_OF(position, stretch.length) buffers.tallies[position] = 0;
    FOR_SHARE_OF(list, COUNTS) buffers.counts[list] = 0;
}

INLINE void strike_barren(const Tables& tables, const Stretch& stretch, const Buffers& buffers) {
    for (int row = 0; row < tables.class_count; row++) {
        Barren barren = tables.classes[row];
        u64 start = (barren.residue + barren.modulus - stretch.first % barren.modulus) % barren.modulus;
        if (start >= stretch.length) continue;
        FOR_SHARE_OF(n, (stretch.length - 1 - start) / barren.modulus + 1) {
            buffers.tallies[start + n * barren.modulus] = DEAD;
        }
    }
    auto strike = [&](unsigned position, unsigned, unsigned) { buffers.tallies[position] = DEAD; };
    for_multiples(stretch, tables.barren, stretch.barren_count, strike);
}

INLINE void note_primes(const Tables& tables, const Stretch& stretch, const Buffers& buffers) {
    auto note = [&](unsigned position, unsigned tag) {
        if (buffers.tallies[position] == DEAD) return;
        buffers.notes[atomicAdd(buffers.tallies + position, 1) * stretch.length + position] = tag;
    };
    auto simple = [&](unsigned position, unsigned, unsigned prime) { note(position, prime); };
    auto split = [&](unsigned position, unsigned row, unsigned) { note(position, row | IS_SPLIT); };
    for_multiples(stretch, tables.simple, stretch.simple_count, simple);
    for_multiples(stretch, tables.split, stretch.split_count, split);
    FOR_SHARE_OF(position, stretch.length) {
        if (buffers.tallies[position] != DEAD) buffers.alive[claim(buffers, ALIVE)] = position;
    }
}

INLINE int take_lowest(unsigned& bits) {
    int place = __ffs(bits) - 1;
    bits &= bits - 1;
    return place;
}

// Divides if that is exact: only then does the wrapped quotient times the prime fit 64 bits.
INLINE bool divide(u64& rest, u64 prime, u64 inverse) {
    bool is_exact = __umul64hi(rest * inverse, prime) == 0;
    if (is_exact) rest *= inverse;
    return is_exact;
}

// Gives the odd prime powers of a living d one by one. What is left at the end is 1 or a prime.
struct Factors {
    const Tables& tables;
    const unsigned* notes;
    unsigned stride;
    unsigned tried, noted;  // a bit for each row of the tried primes, and for each note, that is still to come
    const Power* even;      // null if d is odd
    u64 rest;

    INLINE Power next_tried() {
        Tried each = tables.tried[take_lowest(tried)];
        const Power* power = tables.powers + each.first_row;
        for (rest *= each.inverse; divide(rest, each.prime, each.inverse);) power++;
        return *power;
    }

    // A split prime's higher power comes without its roots, which root[0] = 0 says.
    INLINE Power next_noted() {
        unsigned tag = notes[take_lowest(noted) * stride], row = tag & ~IS_SPLIT;
        bool is_split = tag & IS_SPLIT;
        u64 prime = is_split ? tables.split[row] : tag, inverse = inverse_of_odd(prime);
        Power power = {prime, prime - 1, 0, 1, is_split ? 3u : 1u, {}};
        for (rest *= inverse; divide(rest, prime, inverse);) power.power *= prime, power.totient *= prime;
        if (!is_split) power.period = power.totient;
        if (is_split && power.power == prime) {
            u64 one = tables.roots[2 * row], other = tables.roots[2 * row + 1];
            power.root[0] = one, power.root[1] = other, power.root[2] = 2 * prime - one - other;
        }
        return power;
    }
};

// A bit for each of the tried primes that divides d. Those that every k has come first, and are constants.
template <unsigned... primes> INLINE unsigned tried_divisors(const Tables& tables, u64 d) {
    unsigned bits = 0;
    int row = 0;
    ((bits |= unsigned(d * inverse_of_odd(primes) <= ~0ull / primes) << row++), ...);
#pragma unroll 1
    for (; row < tables.tried_count; row++) {
        bits |= unsigned(divide(d, tables.tried[row].prime, tables.tried[row].inverse)) << row;
    }
    return bits;
}

INLINE Factors factors_of(const Tables& tables, const Stretch& stretch, const Buffers& buffers, unsigned at) {
    u64 d = stretch.first + at;
    int twos = 63 - __clzll(d & -d);
    unsigned tried = tried_divisors<TRIED_PRIMES>(tables, d), noted = (1u << buffers.tallies[at]) - 1;
    const Power* even = twos ? tables.powers + twos - 1 : nullptr;
    return {tables, buffers.notes + at, stretch.length, tried, noted, even, d >> twos};
}

// A last prime that is 1 modulo 3 has three cube roots or none. Those d are listed apart, to be asked together.
INLINE void sort_last_primes(const Tables& tables, const Stretch& stretch, const Buffers& buffers) {
    FOR_SHARE_OF(item, buffers.counts[ALIVE]) {
        unsigned position = buffers.alive[item];
        Factors factors = factors_of(tables, stretch, buffers, position);
        while (factors.tried) factors.next_tried();
        while (factors.noted) factors.next_noted();
        if (factors.rest > 1 && factors.rest % 3 == 1) {
            buffers.doubtful[claim(buffers, DOUBTFUL)] = {position, factors.rest};
        } else {
            buffers.settled[claim(buffers, SETTLED)] = position;
        }
    }
}
