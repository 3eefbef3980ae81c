// The cube roots of k modulo each d, a thread each. d of like cost are listed together, so that the threads of
// a warp wait less for each other. cpu_fallback/divisors/roots.py does the same in batches.

// Euler's criterion.
INLINE void keep_cubes(const Tables& tables, const Buffers& buffers) {
    FOR_SHARE_OF(item, buffers.counts[DOUBTFUL]) {
        Entry entry = buffers.doubtful[item];
        Ring<i64> ring(entry.value);
        if (raised<i64>(ring, ring.radicand(tables.k), entry.value / 3) == ring.one) {
            buffers.split[claim(buffers, SPLIT)] = entry.position;
        }
    }
}

struct ThreeRoots {
    u64 root[3];
};

// Tonelli and Shanks's method, for a power of a split prime above 61.
OUTLINE ThreeRoots split_roots(i64 plain_k, u64 modulus, u64 totient) {
    Ring<i64> ring(modulus);
    u64 sylow = 3, cofactor = totient / 3;
    while (cofactor % 3 == 0) sylow *= 3, cofactor /= 3;
    // Two bases in three are not cubes, and serve. Smaller ones would be products of those already tried.
    i64 generator = 0, unity = ring.one;
    for (i64 base = 17; unity == ring.one; base++) {
        unity = generator = raised<i64>(ring, base, cofactor);
        for (u64 order = 3; order < sylow; order *= 3) unity = ring.cube(unity);
    }
    // root^3 = k * error throughout, and the error's order, a power of three, falls until it is 1.
    i64 k = ring.radicand(plain_k), root_over_k = raised<i64>(ring, k, inverse_of_three(cofactor) - 1);
    i64 root = ring.times(root_over_k, k), error = ring.times(ring.times(root, root), root_over_k);
    while (error != ring.one) {
        u64 order = 3;
        i64 step = generator;
        for (i64 probe = error; probe != ring.one; probe = ring.cube(probe)) order *= 3;
        for (; order < sylow; order *= 3) step = ring.cube(step);
        root = ring.times(root, step), error = ring.times(error, ring.cube(step));
    }
    i64 other = ring.times(root, unity);
    return {{u64(root), u64(other), u64(ring.positive(ring.positive(-root) - other))}};
}

template <class T> INLINE u64 only_root(i64 k, u64 modulus, u64 period) {
    Ring<T> ring(modulus);
    return raised<T>(ring, ring.radicand(k), inverse_of_three(period));
}

// The roots so far of one d, which are right modulo some of its factors.
struct Listed {
    u64 d;
    Entry* roots;
    unsigned position, count;

    // The Chinese remainder theorem: move each root, by a multiple of d / power, onto each of the power's.
    template <class Divide> INLINE void move_onto(const Power& power, u64 cofactor, Divide over_cofactor) {
#pragma unroll 1
        for (unsigned n = 0; n < count; n++) {
            u64 z = roots[n].value;
#pragma unroll
            for (unsigned which = 0; which < 3; which++) {
                if (which >= power.roots) break;
                u64 moved = z + cofactor * over_cofactor(power.root[which] + d - z);
                roots[which * count + n] = {position, moved < d ? moved : moved - d};
            }
        }
        count *= power.roots;
    }

    INLINE void join_even(const Power& power) {
        u64 cofactor = d >> (63 - __clzll(power.power)), inverse = inverse_of_odd(cofactor);
        move_onto(power, cofactor, [&](u64 gap) { return gap * inverse & (power.power - 1); });
    }

    template <class T> INLINE void join_odd(const Power& power) {
        Ring<T> ring(power.power);
        u64 cofactor = d * inverse_of_odd(power.power);
        T inverse = ring.times(raised<T>(ring, ring.times(ring.shrunk(cofactor), ring.one), power.totient - 1), 1);
        move_onto(power, cofactor, [&](u64 gap) { return ring.times(ring.shrunk(gap), inverse); });
    }
};

// Only the first roots need 64 bits: those modulo a split last prime, or else modulo all the simple powers.
INLINE void list_roots_of(const Tables& tables, const Stretch& stretch, const Buffers& buffers, unsigned at) {
    u64 d = stretch.first + at, distinct = 1, copies = 1;
    Factors factors = factors_of(tables, stretch, buffers, at), branching = factors;
    Power simple = {1, 1, 1, 1, 1, {}};
    auto is_absorbed = [&](const Power& power) {
        distinct *= power.roots, copies *= power.copies;
        if (power.period) simple.power *= power.power, simple.totient *= power.totient, simple.period *= power.period;
        return power.period != 0;
    };
    const Power* even = factors.even;
    if (even) distinct = even->roots, copies = even->copies;
    while (unsigned bit = factors.tried & -factors.tried) branching.tried -= is_absorbed(factors.next_tried()) * bit;
    while (unsigned bit = factors.noted & -factors.noted) branching.noted -= is_absorbed(factors.next_noted()) * bit;
    u64 last = factors.rest;
    bool is_split = last > 1 && last % 3 == 1;
    if (is_split) distinct *= 3;
    if (last % 3 == 2) simple.power *= last, simple.period *= last - 1;
    u64 place = claim(buffers, ROOTS, distinct * copies);
    if (place + distinct * copies > buffers.root_room) return;

    Listed listed = {d, buffers.roots + place, at, is_split ? 3u : 1u};
    if (is_split) {
        ThreeRoots three = split_roots(tables.k, last, last - 1);
        for (int n = 0; n < 3; n++) listed.roots[n] = {at, three.root[n]};
        if (simple.power > 1) {  // and it is below the square root of d
            simple.root[0] = only_root<int>(tables.k, simple.power, simple.period);
            listed.join_odd<int>(simple);
        }
    } else {
        listed.roots[0] = {at, simple.power > 1 ? only_root<i64>(tables.k, simple.power, simple.period) : 0};
    }
    if (even) listed.join_even(*even);
    while (branching.tried | branching.noted) {
        Power power = branching.tried ? branching.next_tried() : branching.next_noted();
        if (power.roots == 3 && power.root[0] == 0) {
            ThreeRoots three = split_roots(tables.k, power.power, power.totient);
            for (int n = 0; n < 3; n++) power.root[n] = three.root[n];
        }
        power.power < NARROW ? listed.join_odd<int>(power) : listed.join_odd<i64>(power);
    }
    u64 spacing = copies > 1 ? d / copies : 0;
#pragma unroll 1
    for (u64 n = distinct; n < distinct * copies; n++) {
        u64 z = listed.roots[n - distinct].value + spacing;
        listed.roots[n] = {at, z < d ? z : z - d};
    }
}

// The d with a split last prime come together, as they take several times as long.
INLINE void list_roots(const Tables& tables, const Stretch& stretch, const Buffers& buffers) {
    u64 split = buffers.counts[SPLIT];
    FOR_SHARE_OF(item, split + buffers.counts[SETTLED]) {
        list_roots_of(tables, stretch, buffers, item < split ? buffers.split[item] : buffers.settled[item - split]);
    }
}
