package dev.millrace.indexer.store;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.CopyPosition;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.Callable;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.LeafReaderContext;
import org.apache.lucene.index.SegmentCommitInfo;
import org.apache.lucene.index.SegmentInfos;
import org.apache.lucene.index.StandardDirectoryReader;
import org.apache.lucene.store.Directory;
import org.apache.lucene.util.Bits;
import org.apache.lucene.util.Version;

/** Read-only access to the last commit of an index that is not in use. */
@Internal
public record SavedIndex(Path folder, CopyPosition position) {
    /** The folder name of an index that was unusable at startup, and is kept beside its replacement. */
    public static final String PREVIOUS = "previous";

    /** Is called with each document. */
    public interface Visitor {
        /** From a corrupt segment, {@code json} may be any bytes, and the sequence is 0. */
        void event(byte[] json, long sequence);

        /** A deletion that came before its event, or a request to vanish. */
        void mark(LogKey key, Entry.Erased erased);

        /** An event that the index has dropped, and the log may still contain. */
        void pendingErasure(String id);
    }

    /** Empty if there is no commit, or it cannot be read. */
    public static Optional<SavedIndex> in(Path folder) {
        if (!Files.isDirectory(folder)) {
            return Optional.empty();
        }
        try (Directory directory = LuceneFiles.open(folder)) {
            Map<String, String> data = SegmentInfos.readLatestCommit(directory).getUserData();
            return Optional.of(
                    new SavedIndex(folder, Progress.parse(data).toCopyPosition(data.getOrDefault("log", ""))));
        } catch (IOException | RuntimeException missingOrDamaged) {
            return Optional.empty();
        }
    }

    /**
     * Returns whether the index is intact, and so whether an event's absence means anything. From a corrupt segment it
     * passes on only the events that can still be read, since those can be verified.
     */
    public boolean read(Visitor visitor) {
        boolean intact = true;
        try (Directory directory = LuceneFiles.open(folder)) {
            for (SegmentCommitInfo segment : SegmentInfos.readLatestCommit(directory)) {
                intact &= read(directory, segment, visitor);
            }
            return intact;
        } catch (IOException damaged) {
            return false;
        }
    }

    /** Each segment is opened separately, so that one that cannot be opened does not lose the others. */
    private boolean read(Directory directory, SegmentCommitInfo segment, Visitor visitor) throws IOException {
        boolean intact = attempt(() -> {
                    Checksums.verify(folder, segment.files());
                    return true;
                })
                .isPresent();
        SegmentInfos singleSegment = new SegmentInfos(Version.LATEST.major);
        singleSegment.add(segment);
        Optional<DirectoryReader> opened =
                attempt(() -> StandardDirectoryReader.open(directory, singleSegment, List.of(), null));
        if (opened.isEmpty()) {
            return false;
        }
        try (DirectoryReader reader = opened.get()) {
            LeafReaderContext leaf = reader.leaves().get(0);
            SavedDocuments documents = new SavedDocuments(leaf.reader());
            Bits live = leaf.reader().getLiveDocs();
            for (int doc = 0; doc < leaf.reader().maxDoc(); doc++) {
                if (live != null && !live.get(doc)) {
                    continue;
                }
                int number = doc;
                if (!intact) {
                    attempt(() -> documents.json(number)).ifPresent(json -> visitor.event(json, 0));
                } else if (documents.isEvent(doc)) {
                    visitor.event(documents.json(doc), documents.sequence(doc));
                } else {
                    readMark(documents, doc, visitor);
                }
            }
        }
        return intact;
    }

    private static void readMark(SavedDocuments documents, int doc, Visitor visitor) throws IOException {
        String author = documents.author(doc);
        String id = documents.id(doc);
        OptionalLong until = documents.markedUntil(doc);
        if (until.isEmpty()) {
            visitor.pendingErasure(id);
        } else if (until.getAsLong() < 0) {
            visitor.mark(LogKey.event(author, id), Entry.Erased.inAdvance(id));
        } else if (!id.equals(DocumentLayout.NO_ID)) {
            visitor.mark(LogKey.vanish(author), new Entry.Erased(id, until.getAsLong(), Cause.VANISHED));
        }
    }

    /** Lucene may throw anything on damaged files. */
    private static <T> Optional<T> attempt(Callable<T> reading) {
        try {
            return Optional.of(reading.call());
        } catch (Exception | AssertionError damaged) {
            return Optional.empty();
        }
    }
}
