// One launch for each stage, in this order: the end of a launch is the only barrier across a whole card, and a
// stage reads what earlier ones have written.

enum Stage { CLEAR, STRIKE, NOTE, SORT, KEEP_CUBES, LIST_ROOTS, TEST };

extern "C" __global__ void __launch_bounds__(BLOCK, BLOCKS_AT_ONCE)
    advance(const Tables tables, const Stretch stretch, const Buffers buffers) {
    switch (stretch.stage) {
        case CLEAR: return clear(stretch, buffers);
        case STRIKE: return strike_barren(tables, stretch, buffers);
        case NOTE: return note_primes(tables, stretch, buffers);
        case SORT: return sort_last_primes(tables, stretch, buffers);
        case KEEP_CUBES: return keep_cubes(tables, buffers);
        case LIST_ROOTS: return list_roots(tables, stretch, buffers);
        case TEST: return test_roots(tables, stretch, buffers);
    }
}
