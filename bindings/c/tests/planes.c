/* Bit planes agree with words, and each kind of misuse gives its status and leaves the rows alone. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "bdlrpc.h"

#define OK(call) assert((call) == BDLRPC_STATUS_OK)
#define REFUSED(call, status, cause) \
    assert((call) == BDLRPC_STATUS_##status && strstr(bdlrpc_last_error(), cause))

enum { M = 37, N = 32, K = 16, WORDS = 67, PLANE = (WORDS + 7) / 8, ROW = M * PLANE };

static int bit(uint8_t *const *rows, size_t word, size_t symbol, size_t b) {
    return rows[symbol][b * PLANE + word / 8] >> word % 8 & 1;
}

int main(void) {
    static uint64_t words[WORDS * N], back[WORDS * N];
    int32_t outcomes[WORDS], expected[WORDS];
    /* Each row has an allocation of its exact size, so that valgrind sees any step past it. */
    uint8_t *rows[N], *syndromes[N - K];
    for (size_t i = 0; i < N; i++) rows[i] = malloc(ROW);
    for (size_t j = 0; j < N - K; j++) syndromes[j] = malloc(ROW);

    BdlrpcCode *code, *plain;
    BdlrpcDecoder *decoder;
    bool withstands;
    OK(bdlrpc_code_draw_alpha_x(M, N, K, 2, 1, &plain));
    OK(bdlrpc_code_withstands_flips(plain, &withstands));
    assert(!withstands);
    OK(bdlrpc_code_draw(M, N, K, 2, 1, &code));
    OK(bdlrpc_code_withstands_flips(code, &withstands));
    assert(withstands);
    OK(bdlrpc_decoder_new(code, NULL, BDLRPC_SAFE_RANK, &decoder));

    OK(bdlrpc_flip_bits(code, 1, 5, words + N, (WORDS - 1) * N));
    OK(bdlrpc_planes_from_words(code, words, WORDS * N, rows, N, ROW));
    for (size_t i = 0; i < WORDS * N * M; i++)
        assert(bit(rows, i / M / N, i / M % N, i % M) == (int)(words[i / M] >> i % M & 1));
    OK(bdlrpc_plane_syndromes(decoder, rows, N, ROW, syndromes, N - K));
    for (size_t word = 0; word < WORDS; word++) {
        int ones = 0;
        for (size_t i = 0; i < (N - K) * M; i++) ones += bit(syndromes, word, i / M, i % M);
        assert((ones > 0) == (word > 0));
    }

    REFUSED(bdlrpc_decode_planes(decoder, rows, N - 1, ROW, outcomes, WORDS), BAD_LENGTH, "there are 31");
    REFUSED(bdlrpc_decode_planes(decoder, rows, SIZE_MAX, ROW, outcomes, WORDS), BAD_LENGTH, "no code");
    REFUSED(bdlrpc_decode_planes(decoder, rows, N, ROW - 1, outcomes, WORDS), BAD_LENGTH, "m = 37");
    REFUSED(bdlrpc_decode_planes(decoder, rows, N, ROW - M, outcomes, WORDS), BAD_LENGTH, "room for 64");
    REFUSED(bdlrpc_decode_planes(decoder, NULL, N, ROW, outcomes, WORDS), BAD_POINTER, "rows");
    REFUSED(bdlrpc_decode_planes(decoder, rows, N, ROW, (int32_t *)rows[3], 8), BAD_POINTER, "overlap");
    REFUSED(bdlrpc_plane_syndromes(decoder, rows, N, ROW, rows, N - K), BAD_POINTER, "overlap");
    size_t positions[K];
    REFUSED(bdlrpc_code_message_positions(code, positions, K - 1), BAD_LENGTH, "positions");
    uint8_t *kept = rows[7];
    rows[7] = NULL;
    REFUSED(bdlrpc_encode_planes(code, rows, N, ROW), BAD_POINTER, "row 7");
    rows[7] = rows[8];
    REFUSED(bdlrpc_encode_planes(code, rows, N, ROW), BAD_POINTER, "overlap");
    rows[7] = kept;
    OK(bdlrpc_planes_to_words(code, rows, N, ROW, back, WORDS * N));
    assert(memcmp(back, words, sizeof words) == 0);

    OK(bdlrpc_decode_planes(decoder, rows, N, ROW, outcomes, WORDS));
    OK(bdlrpc_decode(decoder, words, WORDS * N, expected, WORDS));
    OK(bdlrpc_planes_to_words(code, rows, N, ROW, back, WORDS * N));
    assert(memcmp(back, words, sizeof words) == 0 && memcmp(outcomes, expected, sizeof outcomes) == 0);
    assert(outcomes[0] == 0 && outcomes[WORDS - 1] == 1);

    /* Bundles of four words, at a rank that no word reaches alone. */
    BdlrpcDecoder *bundled;
    OK(bdlrpc_decoder_new_known(code, NULL, BDLRPC_SAFE_RANK, 4, NULL, &bundled));
    memset(words, 0, sizeof words);
    OK(bdlrpc_corrupt_interleaved(code, 4, 10, 1, words, 8 * N));
    OK(bdlrpc_planes_from_words(code, words, WORDS * N, rows, N, ROW));
    REFUSED(bdlrpc_decode(bundled, words, 7 * N, outcomes, 7), BAD_LENGTH, "not a multiple");
    OK(bdlrpc_decode(bundled, words, 8 * N, expected, 8));
    OK(bdlrpc_decode_planes(bundled, rows, N, ROW, outcomes, 8));
    for (size_t word = 0; word < 8; word++) assert(outcomes[word] == 10 && expected[word] == 10);
    for (size_t i = 0; i < 8 * N; i++) assert(words[i] == 0);

    bdlrpc_decoder_free(bundled);
    bdlrpc_decoder_free(decoder);
    bdlrpc_code_free(code);
    bdlrpc_code_free(plain);
    for (size_t i = 0; i < N; i++) free(rows[i]);
    for (size_t j = 0; j < N - K; j++) free(syndromes[j]);
    return 0;
}
