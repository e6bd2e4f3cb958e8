package dev.millrace.validator.ledger;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.CopyPosition;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.validator.judge.Fact;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;

/** A stopped validator's ledger, opened read-only. One thread owns it. */
@Internal
public final class SavedLedger implements AutoCloseable {
    private final Options options;
    private final RocksDB db;

    private SavedLedger(Options options, RocksDB db) {
        this.options = options;
        this.db = db;
    }

    /**
     * Empty if there is none, or it is too damaged to open. RocksDB's library must have been loaded.
     *
     * @param validatorFolder the validator's folder
     */
    public static Optional<SavedLedger> open(Path validatorFolder) {
        Path folder = validatorFolder.resolve("ledger");
        if (!Files.isDirectory(folder)) {
            return Optional.empty();
        }
        Options options = new Options();
        try {
            return Optional.of(new SavedLedger(options, RocksDB.openReadOnly(options, folder.toString())));
        } catch (RocksDBException damaged) {
            options.close();
            return Optional.empty();
        }
    }

    /** Empty if it is damaged, or in a format that this version does not read. */
    public Optional<CopyPosition> position() {
        try (RocksIterator iterator = db.newIterator()) {
            List<CopyPosition.Partition> partitions = new ArrayList<>();
            byte[] prefix = FactStore.POSITION_KEY_PREFIX.getBytes(US_ASCII);
            for (iterator.seek(prefix); iterator.isValid(); iterator.next()) {
                String key = new String(iterator.key(), US_ASCII);
                if (!key.startsWith(FactStore.POSITION_KEY_PREFIX)) {
                    break;
                }
                if (!isFact(iterator.key())) {
                    int partition = Integer.parseInt(key.substring(prefix.length));
                    while (partitions.size() <= partition) {
                        partitions.add(CopyPosition.Partition.START);
                    }
                    partitions.set(
                            partition,
                            LedgerPosition.fromBytes(iterator.value()).toCopyPosition());
                }
            }
            iterator.status();
            return FactStore.logIdOf(db).map(id -> new CopyPosition(FactStore.NAME, id, partitions));
        } catch (RocksDBException damaged) {
            return Optional.empty();
        }
    }

    /** Returns false if damage kept it from reading every fact. Those passed to the action are intact. */
    public boolean forEach(BiConsumer<LogKey, Fact> action) {
        try (RocksIterator facts = db.newIterator()) {
            for (facts.seekToFirst(); facts.isValid(); facts.next()) {
                byte[] key = facts.key();
                if (isFact(key)) {
                    action.accept(LogKey.wrap(key), FactCodec.decode(LogKey.wrap(key), facts.value()));
                }
            }
            facts.status();
            return true;
        } catch (RocksDBException damaged) {
            return false;
        }
    }

    @Override
    public void close() {
        db.close();
        options.close();
    }

    /** The store's metadata keys are no longer than an author's 32 bytes. */
    private static boolean isFact(byte[] key) {
        return key.length > 32;
    }
}
