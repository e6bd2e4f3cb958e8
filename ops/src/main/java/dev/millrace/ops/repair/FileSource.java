package dev.millrace.ops.repair;

import dev.millrace.ops.damage.BrokerFiles;
import dev.millrace.ops.damage.PartitionFolder;
import dev.millrace.ops.damage.RecordBatchLayout;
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

/** Reads the embedded broker's segment files directly, since a broker that started on them would truncate them. */
final class FileSource implements LogSource {
    private final BrokerFiles files;
    private long nextRecordId;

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
        nextRecordId = 0;
        List<PartitionFolder> folders = files.partitions().stream()
                .filter(folder -> folder.topic().equals(topic))
                .sorted(Comparator.comparing(
                        folder -> !folder.isStray())) // A stray folder is older than its successor.
                .toList();
        for (PartitionFolder folder : folders) {
            List<SegmentFile> segments = folder.segments();
            if (folder.isMissingSegment()) {
                listener.gap(folder.partition(), "a segment of " + folder + " is missing");
            }
            for (int i = 0; i < segments.size(); i++) {
                read(segments.get(i), i + 1 == segments.size(), folder.partition(), listener);
            }
        }
    }

    private void read(SegmentFile segment, boolean isActiveSegment, int partition, Listener listener)
            throws IOException {
        segment.read(new SegmentFile.Visitor() {
            @Override
            public void batch(long position, ByteBuffer bytes) {
                if (!deliverBatch(bytes, partition, listener)) {
                    salvage(position, bytes, false);
                }
            }

            @Override
            public void gap(long position, ByteBuffer bytes, boolean last) {
                int repairedBytes = 0;
                for (boolean more = true; more; ) {
                    Optional<ByteBuffer> batch =
                            BatchSalvage.repairFirstBatch(bytes.slice(repairedBytes, bytes.limit() - repairedBytes));
                    more = batch.isPresent() && deliverBatch(batch.get(), partition, listener);
                    repairedBytes += more ? batch.orElseThrow().limit() : 0;
                }
                if (repairedBytes < bytes.limit()) {
                    salvage(
                            position + repairedBytes,
                            bytes.slice(repairedBytes, bytes.limit() - repairedBytes),
                            isActiveSegment && last);
                }
            }

            private void salvage(long position, ByteBuffer bytes, boolean atEnd) {
                if (!atEnd || !RecordBatchLayout.isTorn(bytes)) {
                    listener.gap(partition, files.describe(segment, position));
                }
                BatchSalvage.findEntries(bytes, listener::salvaged);
            }
        });
    }

    /** Gives the listener all of a batch's records, or none. Returns whether the batch could be parsed. */
    private boolean deliverBatch(ByteBuffer bytes, int partition, Listener listener) {
        List<StoredRecord> records = new ArrayList<>();
        try {
            for (RecordBatch batch :
                    MemoryRecords.readableRecords(bytes.duplicate()).batches()) {
                if (!batch.isControlBatch()) {
                    batch.forEach(record -> records.add(new StoredRecord(
                            partition,
                            nextRecordId++,
                            record.offset(),
                            record.timestamp(),
                            Utils.toNullableArray(record.key()),
                            Utils.toNullableArray(record.value()),
                            List.of(record.headers()))));
                }
            }
        } catch (KafkaException | IllegalArgumentException malformed) {
            return false;
        }
        records.forEach(listener::record);
        return true;
    }
}
