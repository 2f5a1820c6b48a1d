/* Packed bytes, erasures, noise, datagrams, and feedback on the caller's clock. */
#undef NDEBUG
#include <assert.h>
#include <string.h>

#include "bdlrpc.h"

#define OK(call) assert((call) == BDLRPC_STATUS_OK)

/* The code's symbols have 32 bits. */
static void pack_bytes(const BdlrpcCode *code) {
    uint8_t bytes[] = {1, 2, 3, 4, 5}, back[9] = {0};
    uint64_t symbols[] = {9, 9, 9};
    OK(bdlrpc_packed_to_symbols(code, bytes, 5, symbols, 3));
    assert(symbols[0] == 0x04030201 && symbols[1] == 5 && symbols[2] == 0);
    OK(bdlrpc_packed_from_symbols(code, symbols, 3, back, 5));
    assert(memcmp(back, bytes, 5) == 0);
    assert(bdlrpc_packed_to_symbols(code, bytes, 5, symbols, 1) == BDLRPC_STATUS_BAD_INPUT);
    assert(bdlrpc_packed_from_symbols(code, symbols, 2, back, 9) == BDLRPC_STATUS_BAD_INPUT);
    assert(bdlrpc_packed_from_symbols(code, symbols, 3, (uint8_t *)symbols, 5) != BDLRPC_STATUS_OK);
}

static void fill_in_erasures(const BdlrpcCode *code) {
    size_t positions[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 30, 31};
    BdlrpcKnown known = {positions, 12, NULL, 0, NULL, 0};
    BdlrpcDecoder *decoder;
    uint64_t word[32] = {11, 222, 3333, 44444, 555555, 6, 77, 888, 9999, 12345}, zeros[32] = {0};
    int32_t outcome;
    OK(bdlrpc_decoder_new_known(code, NULL, BDLRPC_SAFE_RANK, 1, &known, &decoder));
    OK(bdlrpc_decode(decoder, word, 32, &outcome, 1));
    assert(outcome == 0 && memcmp(word, zeros, sizeof word) == 0);
    bdlrpc_decoder_free(decoder);
    positions[0] = 32;
    assert(bdlrpc_decoder_new_known(code, NULL, BDLRPC_SAFE_RANK, 1, &known, &decoder) == BDLRPC_STATUS_BAD_INPUT);
}

static void bring_erasures_with_each_call(const BdlrpcCode *code) {
    BdlrpcDecoder *decoder, *erased;
    size_t lost[2];
    OK(bdlrpc_decoder_new(code, NULL, BDLRPC_SAFE_RANK, &decoder));
    for (size_t first = 0; first < 30; first++) {
        uint64_t word[32] = {0}, zeros[32] = {0};
        int32_t outcome;
        word[lost[0] = first] = 0x1234;
        word[lost[1] = 31] = 0x56789;
        OK(bdlrpc_decoder_with_erasures(decoder, lost, 2, &erased));
        OK(bdlrpc_decode(erased, word, 32, &outcome, 1));
        assert(outcome == 0 && memcmp(word, zeros, sizeof word) == 0);
        bdlrpc_decoder_free(erased);
    }
    lost[0] = 32;
    assert(bdlrpc_decoder_with_erasures(decoder, lost, 2, &erased) == BDLRPC_STATUS_BAD_INPUT);
    bdlrpc_decoder_free(decoder);
}

/* At m = 24, nearly a third of all noise has an error of rank 8. */
static int corrected_noise(size_t max_rank) {
    enum { WORDS = 64 };
    static uint64_t words[WORDS * 32];
    int32_t outcomes[WORDS];
    BdlrpcCode *code;
    BdlrpcDecoder *decoder;
    size_t safe_rank;
    int corrected = 0;
    OK(bdlrpc_code_draw(24, 32, 16, 2, 1, &code));
    OK(bdlrpc_code_safe_rank(code, &safe_rank));
    assert(safe_rank == 7);
    memset(words, 0, sizeof words);
    OK(bdlrpc_corrupt(code, 24, 1, words, WORDS * 32));
    OK(bdlrpc_decoder_new(code, NULL, max_rank, &decoder));
    OK(bdlrpc_decode(decoder, words, WORDS * 32, outcomes, WORDS));
    for (int word = 0; word < WORDS; word++) corrected += outcomes[word] != BDLRPC_FAILED;
    bdlrpc_decoder_free(decoder);
    bdlrpc_code_free(code);
    return corrected;
}

/* Appends a digit for the length of each stretch. */
static void deliver(void *context, uint64_t offset, const uint8_t *bytes, uint64_t length) {
    (void)offset;
    (void)bytes;
    *(uint64_t *)context = *(uint64_t *)context * 10 + length;
}

static void carry_datagrams(const BdlrpcCode *code) {
    const uint8_t *datagrams[] = {(const uint8_t *)"one", (const uint8_t *)"three"};
    size_t sizes[] = {3, 5}, taken, size, rank;
    uint8_t packet[1452];
    uint64_t lengths = 0, wait;
    bool was_new;
    BdlrpcSender *sender;
    BdlrpcRelay *relay;
    BdlrpcReceiver *receiver;
    OK(bdlrpc_sender_new_with(code, 1, BDLRPC_UNKNOWN, 0, 2, BDLRPC_DATAGRAMS, &sender));
    OK(bdlrpc_relay_new(1, 1, &relay));
    OK(bdlrpc_receiver_new_with(NULL, NULL, 8, 50, 0, &receiver));
    OK(bdlrpc_sender_load_datagrams(sender, datagrams, sizes, 1, &taken));
    OK(bdlrpc_sender_load_datagrams(sender, datagrams, sizes, 2, &taken));
    OK(bdlrpc_sender_share_of(sender, 40, &size));
    assert(taken == 2 && size == 5);

    OK(bdlrpc_sender_emit(sender, packet, sizeof packet, &size));
    OK(bdlrpc_receiver_push(receiver, packet, size, deliver, &lengths));
    OK(bdlrpc_receiver_tick_at(receiver, 1000000, deliver, &lengths));
    OK(bdlrpc_receiver_until_tick(receiver, 1020000, &wait));
    assert(lengths == 0 && wait == 30000);

    OK(bdlrpc_sender_emit_for(sender, 0, packet, sizeof packet, &size));
    OK(bdlrpc_relay_push(relay, packet, size));
    OK(bdlrpc_relay_state(relay, &rank, &was_new));
    OK(bdlrpc_receiver_push(receiver, packet, size, deliver, &lengths));
    assert(rank == 1 && was_new && lengths == 335);
    bdlrpc_sender_free(sender);
    bdlrpc_relay_free(relay);
    bdlrpc_receiver_free(receiver);
}

int main(void) {
    BdlrpcCode *code;
    OK(bdlrpc_net_preset("robust", &code));
    pack_bytes(code);
    fill_in_erasures(code);
    bring_erasures_with_each_call(code);
    carry_datagrams(code);
    assert(corrected_noise(BDLRPC_SAFE_RANK) == 0 && corrected_noise(BDLRPC_NO_RANK_LIMIT) > 5);
    bdlrpc_code_free(code);
    return 0;
}
