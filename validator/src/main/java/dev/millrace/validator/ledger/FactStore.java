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
import org.rocksdb.InfoLogLevel;
import org.rocksdb.LRUCache;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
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

    private final LRUCache cache = new LRUCache(16 << 20);
    private final BloomFilter bloom = new BloomFilter(10);
    private final WriteOptions unsynced = new WriteOptions();
    private final Options options = new Options()
            .setCreateIfMissing(true)
            .setManualWalFlush(true)
            .setWriteBufferSize(16 << 20)
            .setMemtablePrefixBloomSizeRatio(0.02)
            .setMemtableWholeKeyFiltering(true)
            .setCompressionType(CompressionType.NO_COMPRESSION)
            .setInfoLogLevel(InfoLogLevel.WARN_LEVEL)
            .setKeepLogFileNum(2)
            .setStatsDumpPeriodSec(0)
            .setTableFormatConfig(
                    new BlockBasedTableConfig().setBlockCache(cache).setFilterPolicy(bloom));
    private final RocksDB db;

    private FactStore(Path folder, String logId, Map<Integer, Long> endOffsets) throws RocksDBException {
        byte[] identity = (FORMAT + " " + logId).getBytes(UTF_8);
        RocksDB usable = resume(folder, logId, endOffsets);
        if (usable == null) {
            RocksDB.destroyDB(folder.toString(), options);
            usable = RocksDB.open(options, folder.toString());
            usable.put(unsynced, IDENTITY, identity);
        }
        db = usable;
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

    void put(LogKey key, Fact fact) {
        write(key.bytes(), FactBytes.encode(key, fact));
    }

    void remove(LogKey key) {
        try {
            db.delete(unsynced, key.bytes());
        } catch (RocksDBException e) {
            throw failure(e);
        }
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
            throw failure(e);
        }
    }

    Bookmark bookmark(int partition) {
        return read(bookmarkKey(partition)).map(Bookmark::fromBytes).orElse(Bookmark.START);
    }

    void put(int partition, Bookmark bookmark) {
        write(bookmarkKey(partition), bookmark.toBytes());
        try {
            db.flushWal(false);
        } catch (RocksDBException e) {
            throw failure(e);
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
            existing.verifyChecksum();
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
            throw failure(e);
        }
    }

    private void write(byte[] key, byte[] value) {
        try {
            db.put(unsynced, key, value);
        } catch (RocksDBException e) {
            throw failure(e);
        }
    }

    private static byte[] bookmarkKey(int partition) {
        return (BOOKMARK + partition).getBytes(US_ASCII);
    }

    private static UncheckedIOException failure(Exception cause) {
        return new UncheckedIOException(new IOException(NAME + ": " + cause.getMessage(), cause));
    }
}
