// Random streams: xoshiro128++, started from Philox4x32-10 of (seed, trial, stream), so that any thread can
// start any trial. variants.py joins the files in order, this one first. None includes a header.

#define INLINE static __device__ __forceinline__

using uint32 = unsigned int;
using int64 = long long;
using uint64 = unsigned long long;

constexpr int STREAM_WORDS = 4;

struct Stream {
    uint32 a, b, c, d;
};

// Philox4x32-10 (Salmon et al. 2011) with the seed as its key.
INLINE Stream seed_stream(uint64 seed, uint64 trial, uint32 stream) {
    uint32 key0 = uint32(seed), key1 = uint32(seed >> 32);
    uint32 a = uint32(trial), b = uint32(trial >> 32), c = stream, d = 0;
#pragma unroll 1  // once a trial, so small matters more than fast
    for (int round = 0; round < 10; round++) {
        uint64 first = uint64(0xD2511F53u) * a, second = uint64(0xCD9E8D57u) * c;
        a = uint32(second >> 32) ^ b ^ key0;
        b = uint32(second);
        c = uint32(first >> 32) ^ d ^ key1;
        d = uint32(first);
        key0 += 0x9E3779B9u;
        key1 += 0xBB67AE85u;
    }
    return {a, b, c, d};
}

INLINE Stream load_stream(const uint32* words) { return {words[0], words[1], words[2], words[3]}; }

INLINE void store_stream(uint32* words, Stream stream) {
    words[0] = stream.a;
    words[1] = stream.b;
    words[2] = stream.c;
    words[3] = stream.d;
}

INLINE uint32 rotate_left(uint32 word, int bits) { return word << bits | word >> (32 - bits); }

// xoshiro128++ (Blackman and Vigna 2021).
INLINE uint32 draw(Stream& stream) {
    const auto [a, b, c, d] = stream;
    stream = {a ^ d ^ b, b ^ c ^ a, c ^ a ^ (b << 9), rotate_left(d ^ b, 11)};
    return rotate_left(a + d, 7) + a;
}

// A number in [0, scale).
INLINE float uniform(Stream& stream, float scale) { return float(draw(stream) >> 8) * (scale * 0x1p-24f); }

// An integer in [0, span): the whole part of span times a 32-bit fraction, or a 64-bit one if `fine`.
INLINE int below(Stream& stream, uint32 span, bool fine) {
    uint32 word = draw(stream);
    if (!fine) return __umulhi(word, span);
    return int((uint64(word) * span + __umulhi(draw(stream), span)) >> 32);
}
