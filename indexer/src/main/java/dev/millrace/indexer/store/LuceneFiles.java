package dev.millrace.indexer.store;

import dev.millrace.indexer.text.Relevance;
import dev.millrace.schemas.log.CopyPosition;
import dev.millrace.schemas.log.LogDamage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.lucene.index.ConcurrentMergeScheduler;
import org.apache.lucene.index.CorruptIndexException;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.SegmentInfos;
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
    private final StartCheck check;
    private final Analysis analysis;
    private Progress committed;

    /**
     * Starts empty unless the folder holds a sound index of this shape. An index that it cannot use is moved to {@link
     * SavedIndex#PREVIOUS}, since the log may turn out to be damaged too. Throws {@link LogDamage} if the index holds what the log does not.
     */
    LuceneFiles(
            Path folder, String logId, List<Long> ends, Shape shape, Index.Options options, Consumer<Throwable> fatal)
            throws IOException {
        check = new StartCheck(folder, fatal);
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
        directory = open(folder);
        writer = new IndexWriter(directory, configuration(options));
        analysis = new Analysis(shape);
        check.checkRest();
    }

    Progress committed() {
        return committed;
    }

    DirectoryReader openReader() throws IOException {
        return DirectoryReader.open(writer);
    }

    /**
     * Writes a view's recent changes. Its segments must be all that has been written. Documents go in sorted, which spares
     * Lucene sorting each posting.
     */
    void write(View view) throws IOException {
        deleteMasked(view);
        analysis.forEachDocument(view.standing().stream().sorted(NEWEST_FIRST).toList(), writer::addDocument);
    }

    /** Starts the merges that have become due as time has passed, and does not wait for them. */
    void merge() throws IOException {
        writer.maybeMerge();
    }

    /** {@code progress} must be exactly what has been written. */
    void commit(Progress progress) throws IOException {
        if (writer.hasUncommittedChanges() || !progress.equals(committed)) {
            Map<String, String> data = new HashMap<>(identity);
            data.putAll(progress.toUserData());

            writer.setLiveCommitData(data.entrySet());
            writer.commit();
            committed = progress;
        }
    }

    /** Drops what is not committed, and abandons running merges. */
    @Override
    public void close() throws IOException {
        if (writer.getTragicException() instanceof CorruptIndexException) {
            check.distrust();
        }
        IOUtils.close(check::close, analysis::close, writer::rollback, directory);
    }

    /** By number, since they have been found already. That fails for a segment that has been merged meanwhile. */
    private void deleteMasked(View view) throws IOException {
        for (Map.Entry<Integer, Recent> mask : view.written().masks().entrySet()) {
            Recent change = mask.getValue();
            if (change.serial < view.end()
                    && writer.tryDeleteDocument(view.written().reader(), mask.getKey()) < 0) {
                writer.deleteDocuments(change.identity);
            }
        }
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
                DirectoryReader.open(existing).close(); // It reads the headers, and finds a file that is cut short.
                check.checkFirst(commit.files(false), StartCheck.FIRST_BYTES);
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

    private static IndexWriterConfig configuration(Index.Options options) {
        ConcurrentMergeScheduler merges = new ConcurrentMergeScheduler();
        merges.disableAutoIOThrottle();
        return new IndexWriterConfig()
                .setCodec(Documents.codec())
                .setIndexSort(Documents.NEWEST_FIRST)
                .setSimilarity(new Relevance())
                .setRAMBufferSizeMB(64)
                .setUseCompoundFile(false)
                .setCommitOnClose(false)
                .setMaxFullFlushMergeWaitMillis(0)
                .setMergeScheduler(merges)
                .setMergePolicy(new Merging(options.clock(), options.purgeInterval()));
    }
}
