package dev.millrace.ops.repair;

import dev.millrace.ops.damage.BatchBytes;
import dev.millrace.ops.damage.BrokerFiles;
import dev.millrace.ops.damage.PartitionFolder;
import dev.millrace.ops.damage.SegmentFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.record.internal.MemoryRecords;
import org.apache.kafka.common.record.internal.RecordBatch;
import org.apache.kafka.common.utils.Utils;

/** Reads the embedded broker's files itself, since a broker that started on them would cut them. */
final class FileSource implements LogSource {
    private final BrokerFiles files;
    private long place;

    FileSource(BrokerFiles files) {
        this.files = files;
    }

    /** No node starts on an embedded log that is behind its copies. */
    @Override
    public boolean mayHaveDiverged() {
        return false;
    }

    @Override
    public void read(String topic, Listener listener) throws IOException {
        place = 0;
        List<PartitionFolder> folders = files.partitions().stream()
                .filter(folder -> folder.topic().equals(topic))
                .sorted(Comparator.comparing(
                        folder -> !folder.isStray())) // A stray folder is older than its successor.
                .toList();
        for (PartitionFolder folder : folders) {
            List<SegmentFile> segments = folder.segments();
            if (folder.lacksSegment()) {
                listener.gap(folder.partition(), "a segment of " + folder + " is missing");
            }
            for (int i = 0; i < segments.size(); i++) {
                read(segments.get(i), i + 1 == segments.size(), folder.partition(), listener);
            }
        }
    }

    private void read(SegmentFile segment, boolean open, int partition, Listener listener) throws IOException {
        segment.read(new SegmentFile.Visitor() {
            @Override
            public void batch(long position, ByteBuffer bytes) {
                if (!pass(bytes, partition, listener)) {
                    lose(position, bytes, false);
                }
            }

            @Override
            public void gap(long position, ByteBuffer bytes, boolean last) {
                int mended = 0;
                for (boolean more = true; more; ) {
                    Optional<ByteBuffer> batch = Salvage.mendFirst(bytes.slice(mended, bytes.limit() - mended));
                    more = batch.isPresent() && pass(batch.get(), partition, listener);
                    mended += more ? batch.orElseThrow().limit() : 0;
                }
                if (mended < bytes.limit()) {
                    lose(position + mended, bytes.slice(mended, bytes.limit() - mended), open && last);
                }
            }

            private void lose(long position, ByteBuffer bytes, boolean atEnd) {
                if (!atEnd || !BatchBytes.isTorn(bytes)) {
                    listener.gap(partition, files.describe(segment, position));
                }
                Salvage.findEntries(bytes, listener::suspect);
            }
        });
    }

    /** Passes on all of a batch's records, or none. */
    private boolean pass(ByteBuffer bytes, int partition, Listener listener) {
        List<Stored> records = new ArrayList<>();
        try {
            for (RecordBatch batch :
                    MemoryRecords.readableRecords(bytes.duplicate()).batches()) {
                if (!batch.isControlBatch()) {
                    batch.forEach(record -> records.add(new Stored(
                            partition,
                            place++,
                            record.offset(),
                            record.timestamp(),
                            Utils.toNullableArray(record.key()),
                            Utils.toNullableArray(record.value()),
                            List.of(record.headers()))));
                }
            }
        } catch (KafkaException | IllegalArgumentException garbled) {
            return false;
        }
        records.forEach(listener::record);
        return true;
    }
}
