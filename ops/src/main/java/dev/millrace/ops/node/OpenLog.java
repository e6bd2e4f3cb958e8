package dev.millrace.ops.node;

import dev.millrace.ops.kafka.EmbeddedBroker;
import dev.millrace.ops.kafka.Erasure;
import dev.millrace.ops.kafka.TopicLayout;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.Topics;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** The log that a folder's settings name, with its topics made and checked, and its broker if that is embedded. */
public record OpenLog(KafkaLog log, Erasure erasure, Optional<EmbeddedBroker> broker) implements AutoCloseable {
    /**
     * The caller holds the folder's lock.
     *
     * @param strict see {@link TopicLayout#open}
     */
    public static OpenLog open(DataFolder folder, Settings settings, boolean strict) throws Exception {
        Erasure erasure = new Erasure(Duration.ofSeconds(settings.get(CoreSettings.ERASE_SECONDS)));
        Topics topics = new Topics(settings.get(CoreSettings.TOPIC_PREFIX), settings.get(CoreSettings.PARTITIONS));
        String cluster = settings.get(CoreSettings.BOOTSTRAP);
        Map<String, Object> client = new HashMap<>(settings.kafkaClient());
        if (!cluster.isEmpty()) {
            client.put("bootstrap.servers", cluster);
            // A broker that hangs keeps its connections open. By default, clients try another only after 30 s.
            client.putIfAbsent("request.timeout.ms", 5000);
            KafkaLog log = new TopicLayout(topics, erasure, false).open(client, strict);
            folder.noteCluster(cluster);
            return new OpenLog(log, erasure, Optional.empty());
        }
        folder.checkNoCluster();
        EmbeddedBroker broker = EmbeddedBroker.start(folder.kafka(), folder.secret(), erasure);
        try {
            client.putAll(broker.client());
            return new OpenLog(
                    new TopicLayout(topics, erasure, true).open(client, strict), erasure, Optional.of(broker));
        } catch (InterruptedException | RuntimeException e) {
            broker.close();
            throw e;
        }
    }

    @Override
    public void close() {
        broker.ifPresent(EmbeddedBroker::close);
    }
}
