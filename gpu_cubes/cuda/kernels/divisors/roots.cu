// The cube roots of k modulo each d, a thread each. d of like cost are listed together, so that the threads of
// a warp wait less for each other. cpu_fallback/divisors/roots.py does the same in batches.

// Euler's criterion.
INLINE void keep_cubes(const Tables& tables, const Buffers& buffers) {
    FOR_SHARE_OF(item, buffers.counts[DOUBTFUL]) {
        Entry entry = buffers.doubtful[item];
        Ring ring = ring_modulo(entry.value);
        if (raised(ring, held(ring, tables.k), entry.value / 3) == ring.one) {
            buffers.split[claim(buffers, SPLIT)] = entry.position;
        }
    }
}

struct TwoRoots {
    u64 one, other;
};

// Tonelli and Shanks's method, for a power of a split prime.
OUTLINE TwoRoots split_roots(i64 plain_k, u64 modulus, u64 totient) {
    Ring ring = ring_modulo(modulus);
    u64 sylow = 3, cofactor = totient / 3, generator = 0, unity = ring.one;
    while (cofactor % 3 == 0) sylow *= 3, cofactor /= 3;
    for (u64 base = ring.one; unity == ring.one;) {  // two bases in three are not cubes, and serve
        base = ring.minus(base, modulus - ring.one);
        unity = generator = raised(ring, base, cofactor);
        for (u64 order = 3; order < sylow; order *= 3) unity = ring.cube(unity);
    }
    // root^3 = k * error throughout, and the error's order, a power of three, falls until it is 1.
    u64 k = held(ring, plain_k), root_over_k = raised(ring, k, inverse_of_three(cofactor) - 1);
    u64 root = ring.times(root_over_k, k), error = ring.times(ring.times(root, root), root_over_k);
    while (error != ring.one) {
        u64 order = 3, step = generator;
        for (u64 probe = error; probe != ring.one; probe = ring.cube(probe)) order *= 3;
        for (; order < sylow; order *= 3) step = ring.cube(step);
        root = ring.times(root, step), error = ring.times(error, ring.cube(step));
    }
    return {ring.plain(root), ring.plain(ring.times(root, unity))};
}

// The Chinese remainder theorem: move each root so far, by a multiple of d / power, onto each of the power's.
INLINE void branch(i64 k, u64 d, Power power, Entry* roots, unsigned& count) {
    if (power.roots == 3 && power.root[0] == 0) {
        TwoRoots two = split_roots(k, power.power, power.totient);
        power.root[0] = two.one, power.root[1] = two.other;
        power.root[2] = 2 * power.power - two.one - two.other;
    }
    bool is_even = power.power % 2 == 0;
    Ring ring = ring_modulo(is_even ? 1 : power.power);
    u64 cofactor = is_even ? d >> (63 - __clzll(power.power)) : d * ring.inverse;
    u64 inverse = is_even ? inverse_of_odd(cofactor) : raised(ring, held(ring, cofactor), power.totient - 1);
    for (unsigned n = 0; n < count; n++) {
        u64 z = roots[n].value;
#pragma unroll
        for (unsigned which = 0; which < 3; which++) {
            if (which >= power.roots) break;
            u64 gap = power.root[which] + d - z;
            u64 moved = z + cofactor * (is_even ? gap * inverse & (power.power - 1) : ring.times(gap, inverse));
            roots[which * count + n].value = moved < d ? moved : moved - d;
        }
    }
    count *= power.roots;
}

INLINE void list_roots_of(const Tables& tables, const Stretch& stretch, const Buffers& buffers, unsigned at) {
    u64 d = stretch.first + at, simple = 1, totient = 1, distinct = 1, copies = 1;
    Factors factors = factors_of(tables, stretch, buffers, at);
    for (Power power; factors.next(power);) {
        if (power.is_simple) simple *= power.power, totient *= power.totient;
        distinct *= power.roots, copies *= power.copies;
    }
    u64 last = factors.rest;
    bool is_split = last > 1 && last % 3 == 1;
    if (is_split) distinct *= 3;
    if (last % 3 == 2) simple *= last, totient *= last - 1;
    u64 place = claim(buffers, ROOTS, distinct * copies);
    if (place + distinct * copies > buffers.root_room) return;

    Entry* roots = buffers.roots + place;
    Ring ring = ring_modulo(simple);
    roots[0].value = ring.plain(raised(ring, held(ring, tables.k), inverse_of_three(totient)));
    unsigned count = 1;
    Factors again = factors_of(tables, stretch, buffers, at);
    Power power = {last, last - 1, false, 1, 3, {}};
    for (bool has_more = is_split || again.next_branching(power); has_more;) {
        branch(tables.k, d, power, roots, count);
        has_more = again.next_branching(power);
    }
    for (unsigned n = 0; n < count; n++) roots[n].position = at;
    u64 period = copies > 1 ? d / copies : 0;
    for (u64 n = count; n < count * copies; n++) {
        u64 z = roots[n - count].value + period;
        roots[n] = {at, z < d ? z : z - d};
    }
}

// The d with a split last prime come together, as they take several times as long.
INLINE void list_roots(const Tables& tables, const Stretch& stretch, const Buffers& buffers) {
    u64 split = buffers.counts[SPLIT];
    FOR_SHARE_OF(item, split + buffers.counts[SETTLED]) {
        list_roots_of(tables, stretch, buffers, item < split ? buffers.split[item] : buffers.settled[item - split]);
    }
}
