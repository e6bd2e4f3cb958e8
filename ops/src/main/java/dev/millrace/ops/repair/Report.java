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
final class Report implements AutoCloseable {
    static final String SUMMARY = "report.txt";

    private static final String GONE = "lost-events.txt";
    private static final String UNREADABLE = "unreadable-records.txt";
    private static final int MAX_LINES = 20;

    enum Kind {
        EVENT,
        ERASURE,
        RULE
    }

    private final Path folder;
    private final ProgressBar bar;
    private final Set<String> damage = new LinkedHashSet<>();
    private final List<String> remarks = new ArrayList<>();
    private final Set<TopicPartition> spoilt = new HashSet<>();
    private final Map<Kind, Long> putBack = new EnumMap<>(Kind.class);
    private final Map<String, BufferedWriter> lists = new HashMap<>();
    private long gone;
    private boolean knowsAllThatIsGone;
    private long records;

    Report(Path folder, ProgressBar bar) {
        this.folder = folder;
        this.bar = bar;
    }

    void progressed() {
        records++;
        bar.update(Double.NaN, () -> records + " records");
    }

    void damage(String what) {
        damage.add(damage.size() < MAX_LINES ? what : "more of the same");
    }

    boolean hasDamage() {
        return !damage.isEmpty();
    }

    void remark(String sentence) {
        remarks.add(sentence);
    }

    void gap(TopicPartition partition, String where) {
        spoilt.add(partition);
        damage(where);
    }

    /** Keeps the record, since a cluster's copy of it will be removed. */
    void unreadable(String topic, LogSource.Stored record, String why) {
        String place = topic + "-" + record.partition() + "@" + record.offset();
        gap(new TopicPartition(topic, record.partition()), place + " is skipped: " + why);
        list(UNREADABLE, place + " " + hex(record.key()) + " " + hex(record.value()));
    }

    /** The partitions that hold something at which a reader would stop. */
    Set<TopicPartition> spoilt() {
        return spoilt;
    }

    void gone(String id, String author, int kind) {
        gone++;
        damage("the log lacks events that the validator had accepted");
        list(GONE, id + " " + author + " " + kind);
    }

    void knowsAllThatIsGone(boolean knows) {
        knowsAllThatIsGone = knows;
    }

    void putBack(Kind kind) {
        putBack.merge(kind, 1L, Long::sum);
        progressed();
    }

    List<String> remarks() {
        return remarks;
    }

    /** Completes the files. */
    void save() throws IOException {
        for (BufferedWriter list : lists.values()) {
            list.flush();
        }
        List<String> lines = new ArrayList<>();
        damage.forEach(what -> lines.add("Damage: " + what + "."));
        lines.addAll(remarks);
        lines.add("Put back: " + count(Kind.EVENT) + " events, " + count(Kind.ERASURE) + " erasures, "
                + count(Kind.RULE) + " control records.");
        lines.add((gone == 0 ? "Gone: 0 events" : "Gone: " + gone + " events, listed in " + GONE)
                + (knowsAllThatIsGone ? "" : ", and any that neither the index nor the validator's state had on disk")
                + ".");
        lines.add(
                "What was written in the last second before a crash may be gone uncounted, if the raw topic has lost it too.");
        lines.add("A peer (`millrace sync`) or a backup can refill what is gone.");
        Files.write(folder.resolve(SUMMARY), lines);
    }

    @Override
    public void close() throws IOException {
        IOUtils.close(lists.values().toArray(Closeable[]::new));
    }

    private long count(Kind kind) {
        return putBack.getOrDefault(kind, 0L);
    }

    private void list(String file, String line) {
        try {
            if (!lists.containsKey(file)) {
                lists.put(file, Files.newBufferedWriter(folder.resolve(file)));
            }
            lists.get(file).write(line + "\n");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static String hex(byte @Nullable [] bytes) {
        return bytes == null ? "null" : Hex.encode(bytes);
    }
}
