package dev.millrace.validator.ledger;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.CompressionType;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.WriteOptions;

/** A sorted map of bytes on disk, for one pass over more keys than memory holds. One thread owns it. */
@Internal
public final class ScratchTable implements AutoCloseable {
    private final Options options;
    private final WriteOptions unlogged;
    private final BloomFilter bloom;
    private final RocksDB db;

    /** Makes it in a new folder, which the caller removes. RocksDB's library must have been loaded. */
    public ScratchTable(Path folder) {
        bloom = new BloomFilter(10);
        unlogged = new WriteOptions().setDisableWAL(true);
        options = new Options()
                .setCreateIfMissing(true)
                .setWriteBufferSize(16 << 20)
                .setAvoidFlushDuringShutdown(true)
                .setCompressionType(CompressionType.NO_COMPRESSION)
                .setTableFormatConfig(new BlockBasedTableConfig().setFilterPolicy(bloom));
        try {
            db = RocksDB.open(options, folder.toString());
        } catch (RocksDBException e) {
            throw failure(e);
        }
    }

    public Optional<byte[]> get(byte[] key) {
        try {
            return db.keyMayExist(key, null) ? Optional.ofNullable(db.get(key)) : Optional.empty();
        } catch (RocksDBException e) {
            throw failure(e);
        }
    }

    public void put(byte[] key, byte[] value) {
        try {
            db.put(unlogged, key, value);
        } catch (RocksDBException e) {
            throw failure(e);
        }
    }

    /** Visits what it held when this was called. The action may change it. */
    public void forEach(BiConsumer<byte[], byte[]> action) {
        try (RocksIterator rows = db.newIterator()) {
            for (rows.seekToFirst(); rows.isValid(); rows.next()) {
                action.accept(rows.key(), rows.value());
            }
            rows.status();
        } catch (RocksDBException e) {
            throw failure(e);
        }
    }

    @Override
    public void close() {
        db.close();
        options.close();
        unlogged.close();
        bloom.close();
    }

    private static UncheckedIOException failure(RocksDBException cause) {
        return new UncheckedIOException(new IOException("a temporary table: " + cause.getMessage()));
    }
}
