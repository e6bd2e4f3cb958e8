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
 * Chooses a new relay's key. Several nodes may start at once, and under one name the last write would win, after others
 * had signed with theirs. So each proposes a key under a name of its own, and all take the first on the topic.
 */
final class Identity {
    private static final String SECTION = "relay";
    private static final String PROPOSAL = "proposed-key-";

    private Identity() {}

    static SecretKey choose(KafkaLog log, Control control) {
        SecretKey own = SecretKey.generate();
        control.write(List.of(ControlChange.put(SECTION, PROPOSAL + own.pubkey(), own.secretHex())))
                .join();
        List<String> proposals = new ArrayList<>();
        try (TopicReader reader = new TopicReader(log, log.topics().control(), List.of(0))) {
            reader.readToEnd(record -> {
                if (record.key() != null && new String(record.key(), UTF_8).startsWith(SECTION + "/" + PROPOSAL)) {
                    LogCodec.decodeControl(record.value()).value().ifPresent(proposals::add);
                }
            });
        }
        return SecretKey.fromHex(proposals.get(0));
    }
}
