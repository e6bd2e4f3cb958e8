package dev.millrace.ops.client;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import java.util.HexFormat;
import java.util.List;
import java.util.function.LongFunction;
import java.util.stream.Stream;

/** Mines NIP-13 proof of work. */
final class ProofOfWork {
    private ProofOfWork() {}

    /** Returns the draft's tags, plus a nonce tag that makes its id start with this many zero bits. */
    static List<List<String>> mine(Event draft, int difficulty) {
        LongFunction<List<List<String>>> withNonce = nonce -> Stream.concat(
                        draft.tags().stream(),
                        Stream.of(List.of("nonce", Long.toString(nonce), Integer.toString(difficulty))))
                .toList();
        for (long nonce = 0; ; nonce++) {
            List<List<String>> tags = withNonce.apply(nonce);
            String id = EventIds.of(
                    new Event("", draft.pubkey(), draft.createdAt(), draft.kind(), tags, draft.content(), ""));
            if (Long.numberOfLeadingZeros(HexFormat.fromHexDigitsToLong(id, 0, 16)) >= difficulty) {
                return tags;
            }
        }
    }
}
