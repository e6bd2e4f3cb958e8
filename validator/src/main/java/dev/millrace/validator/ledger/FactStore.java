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
 * The ledger's RocksDB store: the {@link Fact} for each key, and each partition's position. One thread writes, and any
 * may read. The write-ahead log goes to the file system with each position and is never synced: a power cut loses the
 * latest writes in order, and the events topic has them all. After a kill the store is complete, which lets a repair
 * keep erasures that the log has lost.
 */
final class FactStore implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(FactStore.class);

    /** Raise it when the encoding in {@link FactCodec} or {@link LedgerPosition} changes. The store is then rebuilt. */
    private static final int FORMAT = 2;

    static final String NAME = "the validator's state";
    static final String POSITION_KEY_PREFIX = "bookmark ";

    private static final byte[] IDENTITY_KEY = "identity".getBytes(US_ASCII);

    /** A larger store's checksums are not verified at startup. Each later read verifies its own block. */
    private static final long MAX_VERIFIED_BYTES = 256 << 20;

    /**
     * A file that is created when a read finds corruption. The next start then verifies the store, whatever its size.
     */
    private static final String CORRUPTION_MARKER_FILE = "SUSPECT";

    private final Path folder;

    /** It also caches the partitioned Bloom filters and indexes, so that memory use does not grow with the store. */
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
        RocksDB usable = openExisting(folder, logId, endOffsets);
        if (usable == null) {
            RocksDB.destroyDB(folder.toString(), options);
            usable = RocksDB.open(options, folder.toString());
            usable.put(unsynced, IDENTITY_KEY, identity);
        }
        db = usable;
        Files.deleteIfExists(folder.resolve(CORRUPTION_MARKER_FILE));
    }

    /**
     * Starts empty if the folder is damaged. Throws {@link LogDamage} if it is ahead of the log, or from another log.
     */
    static FactStore open(Path folder, String logId, Map<Integer, Long> endOffsets) {
        try {
            Files.createDirectories(folder);
            RocksDbLibrary.load(folder.resolve("..").normalize());
            return new FactStore(folder, logId, endOffsets);
        } catch (IOException | RocksDBException e) {
            throw failure(e);
        }
    }

    /** Empty if the store is new, or in another format. */
    static Optional<String> logIdOf(RocksDB db) throws RocksDBException {
        String format = FORMAT + " ";
        return Optional.ofNullable(db.get(IDENTITY_KEY))
                .map(identity -> new String(identity, UTF_8))
                .filter(identity -> identity.startsWith(format))
                .map(identity -> identity.substring(format.length()));
    }

    Optional<Fact> get(LogKey key) {
        return read(key.bytes()).map(bytes -> FactCodec.decode(key, bytes));
    }

    /** Goes on for as long as the visitor returns true. */
    void forEachByAuthor(String author, BiPredicate<LogKey, Fact> visitor) {
        byte[] prefix = Hex.decode(author);
        try (RocksIterator facts = db.newIterator()) {
            for (facts.seek(prefix); facts.isValid(); facts.next()) {
                byte[] key = facts.key();
                if (Arrays.mismatch(key, prefix) != prefix.length
                        || !visitor.test(LogKey.wrap(key), FactCodec.decode(LogKey.wrap(key), facts.value()))) {
                    break;
                }
            }
            facts.status();
        } catch (RocksDBException e) {
            throw failureOf(e);
        }
    }

    LedgerPosition position(int partition) {
        return read(positionKey(partition)).map(LedgerPosition::fromBytes).orElse(LedgerPosition.START);
    }

    /** Atomically writes facts and the position that they lead to. An empty fact removes its key. */
    void write(Map<LogKey, Optional<Fact>> facts, int partition, LedgerPosition position) {
        try (WriteBatch batch = new WriteBatch()) {
            for (Map.Entry<LogKey, Optional<Fact>> fact : facts.entrySet()) {
                LogKey key = fact.getKey();
                if (fact.getValue().isPresent()) {
                    batch.put(key.bytes(), FactCodec.encode(key, fact.getValue().get()));
                } else {
                    batch.delete(key.bytes());
                }
            }
            batch.put(positionKey(partition), position.toBytes());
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

    private @Nullable RocksDB openExisting(Path folder, String logId, Map<Integer, Long> endOffsets) {
        RocksDB existing = null;
        try {
            existing = RocksDB.open(options, folder.toString());
            if (Files.exists(folder.resolve(CORRUPTION_MARKER_FILE))
                    || existing.getLongProperty("rocksdb.total-sst-files-size") <= MAX_VERIFIED_BYTES) {
                existing.verifyChecksum();
            }
            Optional<String> source = logIdOf(existing);
            if (source.isPresent()) {
                checkNotAheadOfLog(existing, source.get().equals(logId), endOffsets);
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

    private static void checkNotAheadOfLog(RocksDB db, boolean sameLog, Map<Integer, Long> endOffsets)
            throws RocksDBException {
        for (Map.Entry<Integer, Long> end : endOffsets.entrySet()) {
            byte[] position = db.get(positionKey(end.getKey()));
            if (position != null && LedgerPosition.fromBytes(position).offset() > (sameLog ? end.getValue() : 0)) {
                db.close();
                throw sameLog ? LogDamage.lostRecords(NAME, "events", end.getKey()) : LogDamage.differentLog(NAME);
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

    private static byte[] positionKey(int partition) {
        return (POSITION_KEY_PREFIX + partition).getBytes(US_ASCII);
    }

    private UncheckedIOException failureOf(RocksDBException cause) {
        UncheckedIOException failure = failure(cause);
        if (cause.getStatus() != null && cause.getStatus().getCode() == Status.Code.Corruption) {
            try {
                Files.write(folder.resolve(CORRUPTION_MARKER_FILE), new byte[0]);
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
