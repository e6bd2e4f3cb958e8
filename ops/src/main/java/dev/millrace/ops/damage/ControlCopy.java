package dev.millrace.ops.damage;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.ops.moderation.TopicReader;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.CopyPosition;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.LogDamage;
import dev.millrace.schemas.log.RecordFingerprint;
import dev.millrace.schemas.log.Topics;
import dev.millrace.schemas.node.ControlState;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.zip.CRC32C;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/**
 * A local file copy of the control topic, which is otherwise the only store of the rules, the bans and the relay's key.
 * The file is a list of frames, each a length, a CRC and that many bytes: first the log's id, then the records in topic
 * order. It is read up to its first corrupt frame, and the rest is fetched from the topic again.
 */
@Internal
public record ControlCopy(Path folder) {
    static final String NAME = "the copy of control";

    /** One record of the topic. */
    public record Item(RecordFingerprint fingerprint, ControlChange change) {
        public String key() {
            return change.section() + "/" + change.name();
        }

        /** Throws {@link LogDamage} for a record that this version cannot read. */
        static Item of(ConsumerRecord<byte[], byte[]> record) {
            try {
                return new Item(PositionCheck.fingerprint(record), LogCodec.decodeControl(record.value()));
            } catch (IllegalArgumentException e) {
                throw LogDamage.unreadable(record.topic(), record.partition(), record.offset(), e);
            }
        }
    }

    /** Identifies the latest record under a key. */
    private record Latest(long offset, int valueHash) {
        static Latest of(Item item) {
            return new Latest(item.fingerprint.offset(), item.change.value().hashCode());
        }
    }

    /** Passes each record to the action, and returns the copy's position in the topic. Empty if there is no copy. */
    public Optional<CopyPosition> read(Consumer<Item> action) throws IOException {
        if (!Files.exists(file())) {
            return Optional.empty();
        }
        try (DataInputStream in = new DataInputStream(new BufferedInputStream(Files.newInputStream(file())))) {
            Optional<String> logId = frame(in).map(bytes -> new String(bytes, UTF_8));
            RecordFingerprint last = RecordFingerprint.NONE;
            for (Optional<byte[]> frame = frame(in); logId.isPresent() && frame.isPresent(); frame = frame(in)) {
                ByteBuffer bytes = ByteBuffer.wrap(frame.get());
                last = RecordFingerprint.readFrom(bytes);
                byte[] value = Arrays.copyOfRange(frame.get(), bytes.position(), bytes.limit());
                action.accept(new Item(last, LogCodec.decodeControl(value)));
            }
            CopyPosition.Partition reached = new CopyPosition.Partition(last.offset() + 1, 0, last);
            return logId.map(id -> new CopyPosition(NAME, id, List.of(reached)));
        }
    }

    Optional<CopyPosition> position() throws IOException {
        return read(item -> {});
    }

    /** Throws {@link LogDamage} unless, for each key, the topic has the copy's latest record or a later one. */
    public void checkContainedIn(KafkaLog log) throws IOException {
        Map<String, Latest> unseen = latest();
        if (unseen.isEmpty()) {
            return;
        }
        try (TopicReader topic = new TopicReader(log, log.topics().control(), List.of(0))) {
            // Compaction may drop a record during the first round, in favour of one beyond that round's end offset.
            for (int round = 0; round < 2 && !unseen.isEmpty(); round++) {
                topic.readToEnd(record -> {
                    Item item = Item.of(record);
                    Latest logged = Latest.of(item);
                    unseen.computeIfPresent(
                            item.key(),
                            (key, copied) -> logged.offset > copied.offset || logged.equals(copied) ? null : copied);
                });
            }
        }
        if (!unseen.isEmpty()) {
            throw LogDamage.lostRecords(NAME, log.topics().control(), 0);
        }
    }

    /** Rewrites the file without the records that later ones replace, and returns the last record's fingerprint. */
    RecordFingerprint compact(String logId) throws IOException {
        Map<String, Latest> latest = latest();
        Path temporaryFile = Files.createDirectories(folder).resolve("copy.new");
        Files.deleteIfExists(temporaryFile);
        Files.createFile(
                temporaryFile, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
        Optional<CopyPosition> position;
        try (FileOutputStream file = new FileOutputStream(temporaryFile.toFile());
                OutputStream out = new BufferedOutputStream(file)) {
            out.write(frame(logId.getBytes(UTF_8)));
            position = read(item -> {
                if (latest.getOrDefault(item.key(), Latest.of(item)).offset == item.fingerprint.offset()) {
                    write(item, out);
                }
            });
            out.flush();
            file.getFD().sync();
        }
        Files.move(temporaryFile, file(), StandardCopyOption.ATOMIC_MOVE);
        return position.map(reached -> reached.partition(0).last()).orElse(RecordFingerprint.NONE);
    }

    /** Returns the file's new size. */
    long append(List<Item> items) throws IOException {
        try (FileOutputStream file = new FileOutputStream(file().toFile(), true);
                OutputStream out = new BufferedOutputStream(file)) {
            items.forEach(item -> write(item, out));
            out.flush();
            file.getFD().sync();
        }
        return size();
    }

    long size() throws IOException {
        return Files.size(file());
    }

    /**
     * The latest record under each key. Audit records are left out: they are never replaced, and are not kept in
     * memory.
     */
    private Map<String, Latest> latest() throws IOException {
        Map<String, Latest> latest = new HashMap<>();
        read(item -> {
            if (!item.change.section().equals(ControlState.AUDIT)) {
                latest.put(item.key(), Latest.of(item));
            }
        });
        return latest;
    }

    private Path file() {
        return folder.resolve("copy");
    }

    private static void write(Item item, OutputStream out) {
        byte[] value = LogCodec.encode(item.change);
        try {
            out.write(frame(item.fingerprint
                    .writeTo(ByteBuffer.allocate(RecordFingerprint.BYTES + value.length))
                    .put(value)
                    .array()));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static byte[] frame(byte[] bytes) {
        return ByteBuffer.allocate(8 + bytes.length)
                .putInt(bytes.length)
                .putInt(crc(bytes))
                .put(bytes)
                .array();
    }

    private static Optional<byte[]> frame(DataInputStream in) throws IOException {
        try {
            int length = in.readInt();
            int crc = in.readInt();
            if (length <= 0 || length > Topics.MAX_RECORD_BYTES) {
                return Optional.empty();
            }
            return Optional.of(in.readNBytes(length)).filter(bytes -> bytes.length == length && crc(bytes) == crc);
        } catch (EOFException end) {
            return Optional.empty();
        }
    }

    private static int crc(byte[] bytes) {
        CRC32C crc = new CRC32C();
        crc.update(bytes);
        return (int) crc.getValue();
    }
}
