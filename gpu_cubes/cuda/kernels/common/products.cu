// sum + a * b, modulo 2^64. It is one instruction, but NVRTC takes four if a factor was cut from a wider number.
__device__ __forceinline__ long long plus_product(long long sum, int a, int b) {
#ifdef __CUDACC_RTC__
    asm("mad.wide.s32 %0, %1, %2, %0;" : "+l"(sum) : "r"(a), "r"(b));
    return sum;
#else
    return sum + (unsigned long long)a * b;
#endif
}
