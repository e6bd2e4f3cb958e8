package dev.millrace.ops.repair;

import dev.millrace.ops.console.ProgressBar;
import dev.millrace.schemas.event.Hex;
import java.io.BufferedWriter;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.commons.io.IOUtils;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** What a repair has found and done. Lists that can grow with the store go to files. One thread owns it. */
final class RepairReport implements AutoCloseable {
    static final String SUMMARY_FILE = "report.txt";

    private static final String LOST_EVENTS_FILE = "lost-events.txt";
    private static final String UNREADABLE_RECORDS_FILE = "unreadable-records.txt";
    private static final int MAX_DAMAGE_LINES = 20;

    enum Kind {
        EVENT,
        ERASURE,
        RULE
    }

    private final Path folder;
    private final ProgressBar bar;
    private final Set<String> damage = new LinkedHashSet<>();
    private final List<String> remarks = new ArrayList<>();
    private final Set<TopicPartition> damagedPartitions = new HashSet<>();
    private final Map<Kind, Long> restoredCounts = new EnumMap<>(Kind.class);
    private final Map<String, BufferedWriter> listWriters = new HashMap<>();
    private long lostEvents;
    private boolean lostListComplete;
    private long records;

    RepairReport(Path folder, ProgressBar bar) {
        this.folder = folder;
        this.bar = bar;
    }

    void countRecord() {
        records++;
        bar.update(Double.NaN, () -> records + " records");
    }

    void addDamage(String what) {
        damage.add(damage.size() < MAX_DAMAGE_LINES ? what : "more of the same");
    }

    boolean hasDamage() {
        return !damage.isEmpty();
    }

    void addRemark(String sentence) {
        remarks.add(sentence);
    }

    void addGap(TopicPartition partition, String where) {
        damagedPartitions.add(partition);
        addDamage(where);
    }

    /** Saves the record to a file, since a cluster's copy of it will be deleted. */
    void addUnreadable(String topic, LogSource.StoredRecord record, String why) {
        String location = topic + "-" + record.partition() + "@" + record.offset();
        addGap(new TopicPartition(topic, record.partition()), location + " is skipped: " + why);
        appendLine(UNREADABLE_RECORDS_FILE, location + " " + hex(record.key()) + " " + hex(record.value()));
    }

    /** The partitions with a record or batch at which a consumer would stop. */
    Set<TopicPartition> damagedPartitions() {
        return damagedPartitions;
    }

    void addLostEvent(String id, String author, int kind) {
        lostEvents++;
        addDamage("the log lacks events that the validator had accepted");
        appendLine(LOST_EVENTS_FILE, id + " " + author + " " + kind);
    }

    void setLostListComplete(boolean complete) {
        lostListComplete = complete;
    }

    void countRestored(Kind kind) {
        restoredCounts.merge(kind, 1L, Long::sum);
        countRecord();
    }

    List<String> remarks() {
        return remarks;
    }

    /** Flushes the lists, and writes the summary. */
    void save() throws IOException {
        for (BufferedWriter writer : listWriters.values()) {
            writer.flush();
        }
        List<String> lines = new ArrayList<>();
        damage.forEach(what -> lines.add("Damage: " + what + "."));
        lines.addAll(remarks);
        lines.add("Put back: " + count(Kind.EVENT) + " events, " + count(Kind.ERASURE) + " erasures, "
                + count(Kind.RULE) + " control records.");
        lines.add((lostEvents == 0
                        ? "Gone: 0 events"
                        : "Gone: " + lostEvents + " events, listed in " + LOST_EVENTS_FILE)
                + (lostListComplete ? "" : ", and any that neither the index nor the validator's state had on disk")
                + ".");
        lines.add(
                "What was written in the last second before a crash may be gone uncounted, if the raw topic has lost it too.");
        lines.add("A peer (`millrace sync`) or a backup can refill what is gone.");
        Files.write(folder.resolve(SUMMARY_FILE), lines);
    }

    @Override
    public void close() throws IOException {
        IOUtils.close(listWriters.values().toArray(Closeable[]::new));
    }

    private long count(Kind kind) {
        return restoredCounts.getOrDefault(kind, 0L);
    }

    private void appendLine(String file, String line) {
        try {
            if (!listWriters.containsKey(file)) {
                listWriters.put(file, Files.newBufferedWriter(folder.resolve(file)));
            }
            listWriters.get(file).write(line + "\n");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static String hex(byte @Nullable [] bytes) {
        return bytes == null ? "null" : Hex.encode(bytes);
    }
}
