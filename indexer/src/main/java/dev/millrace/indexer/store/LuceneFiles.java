package dev.millrace.indexer.store;

import dev.millrace.indexer.text.Relevance;
import dev.millrace.schemas.log.CopyPosition;
import dev.millrace.schemas.log.LogDamage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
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

    /**
     * Starts empty unless the folder holds a sound index of this shape. An index that it cannot use is moved to {@link
     * SavedIndex#PREVIOUS}, since the log may turn out to be damaged too. Throws {@link LogDamage} if the index holds what the log does not.
     */
    LuceneFiles(Path folder, String logId, List<Long> ends, Shape shape) throws IOException {
        this.shape = shape;
        identity = Map.of("log", logId, "shape", shape.fingerprint());
        Optional<CopyPosition> saved =
                SavedIndex.in(folder).map(SavedIndex::position).filter(position -> !position.isEmpty());
        saved.ifPresent(position -> checkWithin(logId, ends, position));
        Optional<Map<String, String>> resumed = resumable(folder);
        if (resumed.isEmpty()) {
            Path previous = folder.resolveSibling(SavedIndex.PREVIOUS);
            if (saved.isPresent() && !Files.exists(previous)) {
                Files.move(folder, previous);
            }
            IOUtils.rm(folder);
        }
        committed = resumed.map(Progress::parse).orElseGet(() -> Progress.start(ends.size()));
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
            data.putAll(progress.toUserData());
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

    private static void checkWithin(String logId, List<Long> ends, CopyPosition saved) {
        if (!saved.logId().equals(logId)) {
            throw LogDamage.replaced(saved.name());
        }
        for (int partition = 0; partition < ends.size(); partition++) {
            if (saved.in(partition).offset() > ends.get(partition)) {
                throw LogDamage.behind(saved.name(), "events", partition);
            }
        }
    }

    private Optional<Map<String, String>> resumable(Path folder) {
        String fault;
        try (Directory existing = open(folder)) {
            if (!DirectoryReader.indexExists(existing)) {
                return Optional.empty();
            }
            SegmentInfos commit = SegmentInfos.readLatestCommit(existing);
            fault = mismatch(commit.getUserData());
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

    private String mismatch(Map<String, String> data) {
        if (!Objects.equals(data.get("log"), identity.get("log"))) {
            return "comes from another log";
        }
        if (!Objects.equals(data.get("shape"), identity.get("shape"))) {
            return "was built by another version, or with other settings";
        }
        return "";
    }

    /** The lock on the data folder covers this one. */
    static Directory open(Path folder) throws IOException {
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
