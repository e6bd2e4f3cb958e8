package dev.millrace.validator.ledger;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.validator.judge.Fact;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.CompressionType;
import org.rocksdb.InfoLogLevel;
import org.rocksdb.LRUCache;
import org.rocksdb.NativeLibraryLoader;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.WriteOptions;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Facts and bookmarks in RocksDB. One thread writes, and any may read. There is no write-ahead log: a crash loses the
 * latest writes in order, bookmarks with their facts, and the events topic has them all.
 */
final class FactStore implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(FactStore.class);

    /** Raise it when {@link FactBytes} or the bookmarks change, and the store is rebuilt. */
    private static final int FORMAT = 2;

    private static final byte[] IDENTITY = "identity".getBytes(US_ASCII);

    private final LRUCache cache = new LRUCache(16 << 20);
    private final BloomFilter bloom = new BloomFilter(10);
    private final WriteOptions unlogged = new WriteOptions().setDisableWAL(true);
    private final Options options = new Options()
            .setCreateIfMissing(true)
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
        RocksDB usable = resume(folder, identity, endOffsets);
        if (usable == null) {
            RocksDB.destroyDB(folder.toString(), options);
            usable = RocksDB.open(options, folder.toString());
            usable.put(unlogged, IDENTITY, identity);
        }
        db = usable;
    }

    /** Starts empty if the folder is damaged, comes from another log, or is ahead of this one. */
    static FactStore open(Path folder, String logId, Map<Integer, Long> endOffsets) {
        try {
            Files.createDirectories(folder);
            // Unpacked under a fixed name: in the temporary folder, each crash would leave another copy behind.
            NativeLibraryLoader.getInstance()
                    .loadLibrary(folder.resolve("..").normalize().toString());
            return new FactStore(folder, logId, endOffsets);
        } catch (IOException | RocksDBException e) {
            throw failure(e);
        }
    }

    Optional<Fact> get(LogKey key) {
        return read(key.bytes()).map(bytes -> FactBytes.decode(key, bytes));
    }

    void put(LogKey key, Fact fact) {
        write(key.bytes(), FactBytes.encode(key, fact));
    }

    void remove(LogKey key) {
        try {
            db.delete(unlogged, key.bytes());
        } catch (RocksDBException e) {
            throw failure(e);
        }
    }

    void forEachOf(String author, BiConsumer<LogKey, Fact> action) {
        byte[] prefix = Hex.decode(author);
        try (RocksIterator facts = db.newIterator()) {
            for (facts.seek(prefix); facts.isValid(); facts.next()) {
                byte[] key = facts.key();
                if (Arrays.mismatch(key, prefix) != prefix.length) {
                    break;
                }
                action.accept(LogKey.wrap(key), FactBytes.decode(LogKey.wrap(key), facts.value()));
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
    }

    @Override
    public void close() {
        db.close();
        options.close();
        unlogged.close();
        bloom.close();
        cache.close();
    }

    private @Nullable RocksDB resume(Path folder, byte[] identity, Map<Integer, Long> endOffsets) {
        RocksDB existing = null;
        try {
            existing = RocksDB.open(options, folder.toString());
            existing.verifyChecksum();
            boolean usable = Arrays.equals(existing.get(IDENTITY), identity);
            for (Map.Entry<Integer, Long> end : endOffsets.entrySet()) {
                byte[] bookmark = existing.get(bookmarkKey(end.getKey()));
                usable = usable
                        && (bookmark == null || Bookmark.fromBytes(bookmark).offset() <= end.getValue());
            }
            if (usable) {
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
            db.put(unlogged, key, value);
        } catch (RocksDBException e) {
            throw failure(e);
        }
    }

    private static byte[] bookmarkKey(int partition) {
        return ("bookmark " + partition).getBytes(US_ASCII);
    }

    private static UncheckedIOException failure(Exception cause) {
        return new UncheckedIOException(new IOException("the validator's state: " + cause.getMessage(), cause));
    }
}
