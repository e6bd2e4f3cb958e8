package dev.millrace.indexer.store;

import dev.millrace.indexer.trust.KeyHashes;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.Place;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/** An event that a query has found, in a segment or in memory. */
abstract sealed class Match implements Snapshot.Hit {

    /** Best first, then newest, then lowest id. Without a search all scores are 0. */
    static final Comparator<Match> ORDER = (a, b) -> {
        int order = a.score != b.score ? Float.compare(b.score, a.score) : Long.compare(b.createdAt, a.createdAt);
        return order != 0 ? order : a.id().compareTo(b.id());
    };

    private final long createdAt;
    private final float score;

    private Match(long createdAt, float score) {
        this.createdAt = createdAt;
        this.score = score;
    }

    static Match of(SegmentCursor cursor, float score) throws IOException {
        return new Indexed(cursor.columns(), cursor.doc(), cursor.createdAt(), score);
    }

    static Match of(BufferedChange buffered, float score) {
        Change.Add add = (Change.Add) buffered.change;
        int copyHash = score > 0 ? add.text().get().copyHash() : 0; // An unscored match need not be tokenized.
        return new InMemory(
                buffered.serial, add.place(), add.stored(), add.event().pubkey(), copyHash, score);
    }

    abstract Match withScore(float other);

    abstract String author() throws IOException;

    abstract long authorHash() throws IOException;

    abstract int copyHash() throws IOException;

    /** Tells events apart within a view, without reading their ids. */
    abstract long identity();

    @Override
    public long createdAt() {
        return createdAt;
    }

    float score() {
        return score;
    }

    static final class Indexed extends Match {
        final ColumnReader columns;
        private final int doc;
        private @Nullable String id;

        Indexed(ColumnReader columns, int doc, long createdAt, float score) {
            super(createdAt, score);
            this.columns = columns;
            this.doc = doc;
        }

        @Override
        Match withScore(float other) {
            return new Indexed(columns, doc, createdAt(), other);
        }

        @Override
        String author() throws IOException {
            return columns.author(doc);
        }

        @Override
        long authorHash() throws IOException {
            return columns.authorHash(doc);
        }

        @Override
        int copyHash() throws IOException {
            return columns.copyHash(doc);
        }

        @Override
        long identity() {
            return (long) columns.segment().context().docBase + doc;
        }

        @Override
        public String id() {
            id = id == null ? UncheckedIo.get(() -> columns.id(doc)) : id;
            return id;
        }

        @Override
        public Place place() {
            return UncheckedIo.get(() -> columns.place(doc));
        }

        @Override
        public byte[] json() {
            return UncheckedIo.get(() -> columns.json(doc));
        }
    }

    /** It keeps the event's bytes and not its parsed form, since a slow reader may retain it for a long time. */
    private static final class InMemory extends Match {
        private final long serial;
        private final Place place;
        private final Entry.Accepted stored;

        private final String author;
        private final int copyHash;

        InMemory(long serial, Place place, Entry.Accepted stored, String author, int copyHash, float score) {
            super(stored.createdAt(), score);
            this.serial = serial;
            this.place = place;
            this.stored = stored;
            this.author = author;
            this.copyHash = copyHash;
        }

        @Override
        Match withScore(float other) {
            return new InMemory(serial, place, stored, author, copyHash, other);
        }

        @Override
        String author() {
            return author;
        }

        @Override
        long authorHash() {
            return KeyHashes.of(author);
        }

        @Override
        int copyHash() {
            return copyHash;
        }

        @Override
        long identity() {
            return -1 - serial;
        }

        @Override
        public String id() {
            return stored.id();
        }

        @Override
        public Place place() {
            return place;
        }

        @Override
        public byte[] json() {
            return stored.json();
        }
    }
}
