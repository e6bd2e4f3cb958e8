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
 * One Lucene index on disk. Each commit records the log's id and the position in it, so that after a crash the index
 * resumes exactly where its files end. One thread at a time uses it.
 */
final class LuceneFiles implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(LuceneFiles.class);
    private static final Comparator<BufferedChange> NEWEST_FIRST = (a, b) -> Long.compare(b.createdAt, a.createdAt);

    private final Directory directory;
    private final IndexWriter writer;
    private final Map<String, String> identity;
    private final StartupCheck startupCheck;
    private final DocumentAnalyzer analyzer;
    private Progress committed;

    /**
     * Starts empty unless the folder has an intact index of this shape. An unusable index is moved to
     * {@link SavedIndex#PREVIOUS}, since the log may turn out to be damaged too. Throws {@link LogDamage} if the index
     * is ahead of the log, or comes from another log.
     */
    LuceneFiles(
            Path folder,
            String logId,
            List<Long> endOffsets,
            Shape shape,
            Index.Options options,
            Consumer<Throwable> fatal)
            throws IOException {
        startupCheck = new StartupCheck(folder, fatal);
        identity = Map.of("log", logId, "shape", shape.fingerprint());
        Optional<CopyPosition> saved =
                SavedIndex.in(folder).map(SavedIndex::position).filter(position -> !position.isEmpty());
        saved.ifPresent(position -> checkNotAheadOfLog(logId, endOffsets, position));
        Optional<Map<String, String>> resumed = resumable(folder);
        if (resumed.isEmpty()) {
            Path previous = folder.resolveSibling(SavedIndex.PREVIOUS);
            if (saved.isPresent() && !Files.exists(previous)) {
                Files.move(folder, previous);
            }
            IOUtils.rm(folder);
        }
        committed = resumed.map(Progress::parse).orElseGet(() -> Progress.start(endOffsets.size()));
        directory = open(folder);
        writer = new IndexWriter(directory, configuration(options));
        analyzer = new DocumentAnalyzer(shape);
        startupCheck.startBackgroundCheck();
    }

    Progress committed() {
        return committed;
    }

    DirectoryReader openReader() throws IOException {
        return DirectoryReader.open(writer);
    }

    /**
     * Writes a view's buffered changes. The view's segments must be all that has been written. Documents are added in
     * index sort order, which spares Lucene sorting the postings.
     */
    void write(IndexView view) throws IOException {
        deleteMasked(view);
        analyzer.forEachDocument(
                view.currentChanges().stream().sorted(NEWEST_FIRST).toList(), writer::addDocument);
    }

    /** Starts the merges that have become due as time has passed, and does not wait for them. */
    void maybeMerge() throws IOException {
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
            startupCheck.requireFullCheck();
        }
        IOUtils.close(startupCheck::close, analyzer::close, writer::rollback, directory);
    }

    /** Deletes by document number, which is already known, or by term if the segment has been merged meanwhile. */
    private void deleteMasked(IndexView view) throws IOException {
        for (Map.Entry<Integer, BufferedChange> mask :
                view.flushedSegments().masks().entrySet()) {
            BufferedChange change = mask.getValue();
            if (change.serial < view.endSerial()
                    && writer.tryDeleteDocument(view.flushedSegments().reader(), mask.getKey()) < 0) {
                writer.deleteDocuments(change.identity);
            }
        }
    }

    private static void checkNotAheadOfLog(String logId, List<Long> endOffsets, CopyPosition saved) {
        if (!saved.logId().equals(logId)) {
            throw LogDamage.differentLog(saved.name());
        }
        for (int partition = 0; partition < endOffsets.size(); partition++) {
            if (saved.partition(partition).offset() > endOffsets.get(partition)) {
                throw LogDamage.lostRecords(saved.name(), "events", partition);
            }
        }
    }

    private Optional<Map<String, String>> resumable(Path folder) {
        String problem;
        try (Directory existing = open(folder)) {
            if (!DirectoryReader.indexExists(existing)) {
                return Optional.empty();
            }
            SegmentInfos commit = SegmentInfos.readLatestCommit(existing);
            problem = mismatch(commit.getUserData());
            if (problem.isEmpty()) {
                DirectoryReader.open(existing).close(); // Reads the headers, and detects a truncated file.
                startupCheck.checkInForeground(commit.files(false), StartupCheck.FOREGROUND_BYTES);
                return Optional.of(commit.getUserData());
            }
        } catch (IOException | RuntimeException e) {
            problem = "is damaged (" + e.getClass().getSimpleName() + ")";
        }
        LOG.warn("The index {}, and is rebuilt from the log", problem);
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

    /** Takes no Lucene lock: the lock on the data folder covers the index. */
    static Directory open(Path folder) throws IOException {
        return FSDirectory.open(folder, NoLockFactory.INSTANCE);
    }

    private static IndexWriterConfig configuration(Index.Options options) {
        ConcurrentMergeScheduler merges = new ConcurrentMergeScheduler();
        merges.disableAutoIOThrottle();
        return new IndexWriterConfig()
                .setCodec(DocumentLayout.codec())
                .setIndexSort(DocumentLayout.NEWEST_FIRST)
                .setSimilarity(new Relevance())
                .setRAMBufferSizeMB(64)
                .setUseCompoundFile(false)
                .setCommitOnClose(false)
                .setMaxFullFlushMergeWaitMillis(0)
                .setMergeScheduler(merges)
                .setMergePolicy(new AdjacentMergePolicy(options.clock(), options.purgeInterval()));
    }
}
