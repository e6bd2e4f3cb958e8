package dev.millrace.validator.ledger;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.log.LogDamage;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.validator.judge.Fact;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.CompressionType;
import org.rocksdb.IndexType;
import org.rocksdb.InfoLogLevel;
import org.rocksdb.LRUCache;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Status;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Facts and bookmarks in RocksDB. One thread writes, and any may read. The write-ahead log goes to the file system with
 * each bookmark and is never synced: a power cut loses the latest writes in order, and the events topic has them all.
 * After a kill the facts are complete, which lets a repair keep erasures that the log has lost.
 */
final class FactStore implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(FactStore.class);

    /** Raise it when {@link FactBytes} or the bookmarks change, and the store is rebuilt. */
    private static final int FORMAT = 2;

    static final String NAME = "the validator's state";
    static final String BOOKMARK = "bookmark ";

    private static final byte[] IDENTITY = "identity".getBytes(US_ASCII);

    /** A larger store is not read through at a start. Each later read checks its own block. */
    private static final long MOST_VERIFIED_BYTES = 256 << 20;

    /** This file is there once a read has met damage, and has the next start look for it whatever the store's size. */
    private static final String SUSPECT = "SUSPECT";

    private final Path folder;

    /** It holds the filters and indexes too, in pieces, so that nothing grows with the store. */
    private final LRUCache cache = new LRUCache(20 << 20, 2, false, 0.8);

    private final BloomFilter bloom = new BloomFilter(10);
    private final WriteOptions unsynced = new WriteOptions();
    private final Options options = new Options()
            .setCreateIfMissing(true)
            .setWriteBufferSize(16 << 20)
            .setMemtablePrefixBloomSizeRatio(0.02)
            .setMemtableWholeKeyFiltering(true)
            .setCompressionType(CompressionType.NO_COMPRESSION)
            .setInfoLogLevel(InfoLogLevel.WARN_LEVEL)
            .setKeepLogFileNum(2)
            .setStatsDumpPeriodSec(0)
            .setTableFormatConfig(new BlockBasedTableConfig()
                    .setBlockCache(cache)
                    .setFilterPolicy(bloom)
                    .setIndexType(IndexType.kTwoLevelIndexSearch)
                    .setPartitionFilters(true)
                    .setCacheIndexAndFilterBlocks(true)
                    .setCacheIndexAndFilterBlocksWithHighPriority(true)
                    .setPinTopLevelIndexAndFilter(true)
                    .setPinL0FilterAndIndexBlocksInCache(true));
    private final RocksDB db;

    private FactStore(Path folder, String logId, Map<Integer, Long> endOffsets) throws RocksDBException, IOException {
        this.folder = folder;
        byte[] identity = (FORMAT + " " + logId).getBytes(UTF_8);
        RocksDB usable = resume(folder, logId, endOffsets);
        if (usable == null) {
            RocksDB.destroyDB(folder.toString(), options);
            usable = RocksDB.open(options, folder.toString());
            usable.put(unsynced, IDENTITY, identity);
        }
        db = usable;
        Files.deleteIfExists(folder.resolve(SUSPECT));
    }

    /** Starts empty if the folder is damaged. Throws {@link LogDamage} if it holds what the log does not. */
    static FactStore open(Path folder, String logId, Map<Integer, Long> endOffsets) {
        try {
            Files.createDirectories(folder);
            LedgerLibrary.load(folder.resolve("..").normalize());
            return new FactStore(folder, logId, endOffsets);
        } catch (IOException | RocksDBException e) {
            throw failure(e);
        }
    }

    /** Empty if the store is new, or in another format. */
    static Optional<String> logIdOf(RocksDB db) throws RocksDBException {
        String format = FORMAT + " ";
        return Optional.ofNullable(db.get(IDENTITY))
                .map(identity -> new String(identity, UTF_8))
                .filter(identity -> identity.startsWith(format))
                .map(identity -> identity.substring(format.length()));
    }

    Optional<Fact> get(LogKey key) {
        return read(key.bytes()).map(bytes -> FactBytes.decode(key, bytes));
    }

    /** Goes on for as long as the visitor returns true. */
    void forEachOf(String author, BiPredicate<LogKey, Fact> visitor) {
        byte[] prefix = Hex.decode(author);
        try (RocksIterator facts = db.newIterator()) {
            for (facts.seek(prefix); facts.isValid(); facts.next()) {
                byte[] key = facts.key();
                if (Arrays.mismatch(key, prefix) != prefix.length
                        || !visitor.test(LogKey.wrap(key), FactBytes.decode(LogKey.wrap(key), facts.value()))) {
                    break;
                }
            }
            facts.status();
        } catch (RocksDBException e) {
            throw failureOf(e);
        }
    }

    Bookmark bookmark(int partition) {
        return read(bookmarkKey(partition)).map(Bookmark::fromBytes).orElse(Bookmark.START);
    }

    /** Writes facts and the bookmark that they lead to, all at once. An empty fact removes its key. */
    void write(Map<LogKey, Optional<Fact>> facts, int partition, Bookmark bookmark) {
        try (WriteBatch batch = new WriteBatch()) {
            for (Map.Entry<LogKey, Optional<Fact>> fact : facts.entrySet()) {
                LogKey key = fact.getKey();
                if (fact.getValue().isPresent()) {
                    batch.put(key.bytes(), FactBytes.encode(key, fact.getValue().get()));
                } else {
                    batch.delete(key.bytes());
                }
            }
            batch.put(bookmarkKey(partition), bookmark.toBytes());
            db.write(unsynced, batch);
        } catch (RocksDBException e) {
            throw failureOf(e);
        }
    }

    @Override
    public void close() {
        db.close();
        options.close();
        unsynced.close();
        bloom.close();
        cache.close();
    }

    private @Nullable RocksDB resume(Path folder, String logId, Map<Integer, Long> endOffsets) {
        RocksDB existing = null;
        try {
            existing = RocksDB.open(options, folder.toString());
            if (Files.exists(folder.resolve(SUSPECT))
                    || existing.getLongProperty("rocksdb.total-sst-files-size") <= MOST_VERIFIED_BYTES) {
                existing.verifyChecksum();
            }
            Optional<String> source = logIdOf(existing);
            if (source.isPresent()) {
                checkWithin(existing, source.get().equals(logId), endOffsets);
            }
            if (source.equals(Optional.of(logId))) {
                return existing;
            }
        } catch (RocksDBException e) {
            LOG.warn("The validator's state is damaged, and is restored from the log: {}", e.getMessage());
        }
        if (existing != null) {
            existing.close();
        }
        return null;
    }

    private static void checkWithin(RocksDB db, boolean sameLog, Map<Integer, Long> endOffsets)
            throws RocksDBException {
        for (Map.Entry<Integer, Long> end : endOffsets.entrySet()) {
            byte[] bookmark = db.get(bookmarkKey(end.getKey()));
            if (bookmark != null && Bookmark.fromBytes(bookmark).offset() > (sameLog ? end.getValue() : 0)) {
                db.close();
                throw sameLog ? LogDamage.behind(NAME, "events", end.getKey()) : LogDamage.replaced(NAME);
            }
        }
    }

    private Optional<byte[]> read(byte[] key) {
        try {
            // Most keys are absent, and the binding reports that from get by throwing a slow C++ exception.
            return db.keyMayExist(key, null) ? Optional.ofNullable(db.get(key)) : Optional.empty();
        } catch (RocksDBException e) {
            throw failureOf(e);
        }
    }

    private static byte[] bookmarkKey(int partition) {
        return (BOOKMARK + partition).getBytes(US_ASCII);
    }

    private UncheckedIOException failureOf(RocksDBException cause) {
        UncheckedIOException failure = failure(cause);
        if (cause.getStatus() != null && cause.getStatus().getCode() == Status.Code.Corruption) {
            try {
                Files.write(folder.resolve(SUSPECT), new byte[0]);
            } catch (IOException e) {
                failure.addSuppressed(e);
            }
        }
        return failure;
    }

    private static UncheckedIOException failure(Exception cause) {
        return new UncheckedIOException(new IOException(NAME + ": " + cause.getMessage(), cause));
    }
}
