package dev.millrace.schemas.log;

import dev.millrace.schemas.api.Internal;
import java.util.HashMap;
import java.util.Map;

/**
 * One relay's Kafka topics, and the client settings for reaching them.
 *
 * @param id the events topic's id. State derived from a log with another id is invalid.
 * @param client the settings that every Kafka client needs, such as addresses and credentials
 */
public record KafkaLog(Topics topics, String id, Map<String, Object> client) {

    /**
     * For writers of events. Most of an event is hex, which only an entropy coder shrinks: LZ4 and Snappy have none.
     */
    @Internal
    public static final Map<String, Object> COMPRESSION =
            Map.of("compression.type", "zstd", "compression.zstd.level", 1);

    /**
     * Settings for a consumer that assigns itself partitions, tracks its own offsets, and reads only what is committed.
     */
    public Map<String, Object> reader(String name, Map<String, Object> tuning) {
        return settings(name, tuning, Map.of("isolation.level", "read_committed", "auto.offset.reset", "earliest"));
    }

    /**
     * Settings for a consumer of events or control, which must seek before it reads. It throws if the log is truncated
     * below its position, where another consumer would silently reset its offset.
     */
    @Internal
    public Map<String, Object> strictReader(String name, Map<String, Object> tuning) {
        Map<String, Object> settings = reader(name, tuning);
        settings.put("auto.offset.reset", "none");
        settings.put("check.crcs", true);
        return settings;
    }

    /** Settings for a producer that sends at once, and is acknowledged when all in-sync replicas have the record. */
    public Map<String, Object> writer(String name, Map<String, Object> tuning) {
        Object maxRequestSize = client.getOrDefault("max.request.size", Topics.MAX_RECORD_BYTES);
        return settings(name, tuning, Map.of("acks", "all", "linger.ms", 0, "max.request.size", maxRequestSize));
    }

    /** Leaves out the client settings, which contain a secret. */
    @Override
    public String toString() {
        return "log " + id;
    }

    private Map<String, Object> settings(String name, Map<String, Object> tuning, Map<String, Object> required) {
        Map<String, Object> settings = new HashMap<>(tuning);
        settings.put("client.id", "millrace-" + name);
        settings.putAll(client);
        settings.putAll(required);
        return settings;
    }
}
