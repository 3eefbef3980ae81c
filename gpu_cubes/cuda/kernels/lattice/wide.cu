// Wrapping two's-complement integers of 128 bits, for coordinates, and of 192 bits, for their cubes.
// NVRTC's own __int128 is not on every platform.

typedef unsigned long long Word;

template <int N> struct Wide {
    Word word[N];  // the lowest first
};

template <int N, int M> __device__ __forceinline__ Wide<N> extended(const Wide<M>& value) {
    Wide<N> result;
#pragma unroll
    for (int at = 0; at < N; at++) {
        result.word[at] = at < M ? value.word[at < M ? at : 0] : Word((long long)value.word[M - 1] >> 63);
    }
    return result;
}

__device__ __forceinline__ Wide<2> wide(long long value) { return extended<2>(Wide<1>{{Word(value)}}); }
__device__ __forceinline__ Wide<3> widen(const Wide<2>& value) { return extended<3>(value); }

template <int N> __device__ __forceinline__ Wide<N> operator+(Wide<N> a, const Wide<N>& b) {
    Word carry = 0;
#pragma unroll
    for (int at = 0; at < N; at++) {
        Word partial = a.word[at] + carry;
        a.word[at] = partial + b.word[at];
        carry = (partial < carry) + (a.word[at] < partial);
    }
    return a;
}

template <int N> __device__ __forceinline__ Wide<N> operator-(Wide<N> a, const Wide<N>& b) {
    Word borrow = 0;
#pragma unroll
    for (int at = 0; at < N; at++) {
        Word partial = a.word[at] - borrow;
        borrow = (a.word[at] < borrow) + (partial < b.word[at]);
        a.word[at] = partial - b.word[at];
    }
    return a;
}

template <int N> __device__ __forceinline__ Wide<N> operator*(const Wide<N>& a, const Wide<N>& b) {
    Wide<N> product = {};
#pragma unroll
    for (int i = 0; i < N; i++) {
        Wide<N> lows = {}, highs = {};
#pragma unroll
        for (int j = 0; i + j < N; j++) {
            lows.word[i + j] = a.word[i] * b.word[j];
            if (i + j + 1 < N) highs.word[i + j + 1] = __umul64hi(a.word[i], b.word[j]);
        }
        product = product + lows + highs;
    }
    return product;
}

// Within 2^-50 of the value, relatively. Signed digits cancel by at most a half.
template <int N> __device__ __forceinline__ double to_float(const Wide<N>& value) {
    long long digits[N];
    Word carry = 0;
#pragma unroll
    for (int at = 0; at < N; at++) {
        Word digit = value.word[at] + carry;
        carry = (digit < carry) + (digit >> 63);
        digits[at] = digit;
    }
    double total = digits[N - 1];
#pragma unroll
    for (int at = N - 2; at >= 0; at--) total = fma(total, 0x1p64, double(digits[at]));
    return total;
}
