package dev.millrace.ops.node;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.ops.moderation.TopicReader;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.node.Control;
import java.util.ArrayList;
import java.util.List;

/**
 * Chooses a new relay's key. Several nodes may start at once. If all wrote to one record, the last write would win
 * after others had already signed with their keys. So each node proposes a key in a record of its own, and all use the
 * first proposal on the control topic.
 */
final class RelayKeyElection {
    private static final String SECTION = "relay";
    private static final String PROPOSAL_PREFIX = "proposed-key-";

    private RelayKeyElection() {}

    static SecretKey choose(KafkaLog log, Control control) {
        SecretKey proposedKey = SecretKey.generate();
        control.write(List.of(
                        ControlChange.put(SECTION, PROPOSAL_PREFIX + proposedKey.pubkey(), proposedKey.secretHex())))
                .join();
        List<String> proposals = new ArrayList<>();
        try (TopicReader reader = new TopicReader(log, log.topics().control(), List.of(0))) {
            reader.readToEnd(record -> {
                if (record.key() != null
                        && new String(record.key(), UTF_8).startsWith(SECTION + "/" + PROPOSAL_PREFIX)) {
                    LogCodec.decodeControl(record.value()).value().ifPresent(proposals::add);
                }
            });
        }
        return SecretKey.fromHex(proposals.get(0));
    }
}
