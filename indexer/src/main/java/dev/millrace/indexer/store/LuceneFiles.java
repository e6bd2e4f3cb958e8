package dev.millrace.indexer.store;

import dev.millrace.indexer.text.Relevance;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;
import org.apache.lucene.index.ConcurrentMergeScheduler;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.IndexableField;
import org.apache.lucene.index.SegmentInfos;
import org.apache.lucene.index.Term;
import org.apache.lucene.store.Directory;
import org.apache.lucene.store.FSDirectory;
import org.apache.lucene.store.NoLockFactory;
import org.apache.lucene.util.IOUtils;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One Lucene index on disk. Each commit records how much of which log it holds, so that after a crash the index resumes
 * exactly where its files end. One thread at a time uses it.
 */
final class LuceneFiles implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(LuceneFiles.class);
    private static final Comparator<Recent> NEWEST_FIRST = (a, b) -> Long.compare(b.createdAt, a.createdAt);

    private final Directory directory;
    private final IndexWriter writer;
    private final Map<String, String> identity;
    private final Shape shape;
    private Progress committed;
    private long purgedAtMillis;

    /** Starts empty unless the folder holds a sound index of this shape, from this log and no further than its ends. */
    LuceneFiles(Path folder, String logId, List<Long> ends, Shape shape) throws IOException {
        this.shape = shape;
        identity = Map.of("log", logId, "shape", shape.fingerprint());
        Optional<Map<String, String>> resumed = resumable(folder, ends);
        if (resumed.isEmpty()) {
            IOUtils.rm(folder);
        }
        committed = resumed.map(LuceneFiles::progress).orElseGet(() -> Progress.start(ends.size()));
        purgedAtMillis = resumed.map(data -> Long.parseLong(data.getOrDefault("purged", "0")))
                .orElse(0L);
        directory = open(folder);
        writer = new IndexWriter(directory, configuration());
    }

    Progress committed() {
        return committed;
    }

    DirectoryReader openReader() throws IOException {
        return DirectoryReader.open(writer);
    }

    /** No two of the changes may concern one document. Documents go in sorted, which spares Lucene sorting each posting. */
    void write(List<Recent> changes) throws IOException {
        if (changes.isEmpty()) {
            return; // Or Lucene would have something to commit.
        }
        writer.deleteDocuments(changes.stream()
                .filter(recent -> Documents.overwrites(recent.change))
                .map(recent -> recent.identity)
                .toArray(Term[]::new));
        for (Recent recent : changes.stream().sorted(NEWEST_FIRST).toList()) {
            List<IndexableField> document = Documents.of(recent.change, shape);
            if (!document.isEmpty()) {
                writer.addDocument(document);
            }
        }
    }

    /** Starts to merge deleted documents out of the files, unless that was done within the interval. */
    void purge(Duration interval, long nowMillis) throws IOException {
        if (nowMillis - purgedAtMillis >= interval.toMillis()) {
            purgedAtMillis = nowMillis;
            writer.forceMergeDeletes(false);
        }
    }

    /** {@code progress} must be exactly what has been written. */
    void commit(Progress progress) throws IOException {
        if (writer.hasUncommittedChanges() || !progress.equals(committed)) {
            Map<String, String> data = new HashMap<>(identity);
            data.put("offsets", Progress.format(progress.offsets()));
            data.put("sequences", Progress.format(progress.sequences()));
            data.put("purged", Long.toString(purgedAtMillis));
            writer.setLiveCommitData(data.entrySet());
            writer.commit();
            committed = progress;
        }
    }

    /** Drops what is not committed, and abandons running merges. */
    @Override
    public void close() throws IOException {
        IOUtils.close(writer::rollback, directory);
    }

    private Optional<Map<String, String>> resumable(Path folder, List<Long> ends) {
        String fault;
        try (Directory existing = open(folder)) {
            if (!DirectoryReader.indexExists(existing)) {
                return Optional.empty();
            }
            SegmentInfos commit = SegmentInfos.readLatestCommit(existing);
            fault = mismatch(commit.getUserData(), ends);
            if (fault.isEmpty()) {
                Checksums.verify(folder, commit.files(false));
                return Optional.of(commit.getUserData());
            }
        } catch (IOException | RuntimeException e) {
            fault = "is damaged (" + e.getClass().getSimpleName() + ")";
        }
        LOG.warn("The index {}, and is rebuilt from the log", fault);
        return Optional.empty();
    }

    private String mismatch(Map<String, String> data, List<Long> ends) {
        if (!Objects.equals(data.get("log"), identity.get("log"))) {
            return "comes from another log";
        }
        if (!Objects.equals(data.get("shape"), identity.get("shape"))) {
            return "was built by another version, or with other settings";
        }
        List<Long> offsets = progress(data).offsets();
        return IntStream.range(0, ends.size()).anyMatch(i -> offsets.get(i) > ends.get(i)) ? "is ahead of the log" : "";
    }

    private static Progress progress(Map<String, String> data) {
        return Progress.parse(data.getOrDefault("offsets", ""), data.getOrDefault("sequences", ""));
    }

    /** The lock on the data folder covers this one. */
    private static Directory open(Path folder) throws IOException {
        return FSDirectory.open(folder, NoLockFactory.INSTANCE);
    }

    private static IndexWriterConfig configuration() {
        ConcurrentMergeScheduler merges = new ConcurrentMergeScheduler();
        merges.disableAutoIOThrottle();
        return new IndexWriterConfig()
                .setIndexSort(Documents.NEWEST_FIRST)
                .setSimilarity(new Relevance())
                .setRAMBufferSizeMB(64)
                .setUseCompoundFile(false)
                .setCommitOnClose(false)
                .setMaxFullFlushMergeWaitMillis(0)
                .setMergeScheduler(merges)
                .setMergePolicy(new Merging());
    }
}
