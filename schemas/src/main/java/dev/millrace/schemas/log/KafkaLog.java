package dev.millrace.schemas.log;

import java.util.HashMap;
import java.util.Map;

/**
 * One relay's log, and how to reach it.
 *
 * @param id the events topic's id. State derived from a log with another id is worthless.
 * @param client the settings that every Kafka client needs, such as addresses and credentials
 */
public record KafkaLog(Topics topics, String id, Map<String, Object> client) {

    /** For a reader that assigns itself partitions, keeps its own place, and sees only what is committed. */
    public Map<String, Object> reader(String name, Map<String, Object> tuning) {
        return settings(name, tuning, Map.of("isolation.level", "read_committed", "auto.offset.reset", "earliest"));
    }

    /** For a writer that sends at once, and hears back when all in-sync replicas have the record. */
    public Map<String, Object> writer(String name, Map<String, Object> tuning) {
        return settings(
                name, tuning, Map.of("acks", "all", "linger.ms", 0, "max.request.size", Topics.MAX_RECORD_BYTES));
    }

    /** The settings hold a secret. */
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
