/* Sends bytes through a relay that corrupts four packets of each generation. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bdlrpc.h"

enum { LENGTH = 100000, PACKETS_PER_GENERATION = 32 + 8 };

static void check(BdlrpcStatus status) {
    if (status == BDLRPC_STATUS_OK) return;
    fprintf(stderr, "error: %s\n", bdlrpc_last_error());
    exit(2);
}

static void deliver(void *output, uint64_t offset, const uint8_t *bytes, uint64_t length) {
    if (bytes == NULL) {
        fprintf(stderr, "lost bytes from %llu\n", (unsigned long long)offset);
    } else if (offset + length <= LENGTH) {
        memcpy((uint8_t *)output + offset, bytes, length);
    }
}

int main(void) {
    static uint8_t input[LENGTH], output[LENGTH];
    for (size_t i = 0; i < LENGTH; i++) input[i] = (uint8_t)(i * i % 251);

    BdlrpcCode *code;
    BdlrpcSender *sender;
    BdlrpcRelay *relay;
    BdlrpcReceiver *receiver;
    check(bdlrpc_net_preset("robust", &code));
    uint64_t stream, seed;
    check(bdlrpc_net_random_seed(&stream));
    check(bdlrpc_net_random_seed(&seed));
    check(bdlrpc_sender_new(code, stream, LENGTH, 0, &sender));
    check(bdlrpc_relay_new(4, seed, &relay));
    check(bdlrpc_receiver_new(code, 32, &receiver));

    for (size_t sent = 0, taken; sent < LENGTH; sent += taken) {
        check(bdlrpc_sender_load(sender, input + sent, LENGTH - sent, &taken));
        for (int index = 0; index < PACKETS_PER_GENERATION; index++) {
            uint8_t packet[1500];
            size_t size;
            check(bdlrpc_sender_emit(sender, packet, sizeof packet, &size));
            if (index < 4) memset(packet + 100 * (index + 1), 0xff, 500);
            check(bdlrpc_relay_push(relay, packet, size));
            check(bdlrpc_relay_recode(relay, packet, sizeof packet, &size));
            check(bdlrpc_receiver_push(receiver, packet, size, deliver, output));
        }
    }
    check(bdlrpc_receiver_finish(receiver, deliver, output));

    bdlrpc_receiver_free(receiver);
    bdlrpc_relay_free(relay);
    bdlrpc_sender_free(sender);
    bdlrpc_code_free(code);
    bool intact = memcmp(input, output, LENGTH) == 0;
    printf("%d bytes arrived %s\n", LENGTH, intact ? "intact" : "damaged");
    return !intact;
}
