package dev.millrace.ops.node;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.damage.LocalCopies;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Sha256;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import org.apache.commons.io.FileUtils;

/** A relay's data directory: its layout, its format version, and the lock that limits it to one node. */
public record DataFolder(Path root) {

    /**
     * Raise it, with a migration, when an older version would misread what this one stores. Format 2 reads all of
     * format 1 as it is, so that migration changes only the number.
     */
    static final int FORMAT = 2;

    private static final String CLUSTER = "CLUSTER";
    private static final List<String> RESERVED_NAMES = List.of(
            "kafka", "index", "validator", "tmp", "logs", "secret", "control", "damaged", "repairing", "log-failure");

    public Path kafka() {
        return root.resolve("kafka");
    }

    public Path index() {
        return root.resolve("index");
    }

    public Path validator() {
        return root.resolve("validator");
    }

    /** A second copy of the control topic. */
    @Internal
    public Path controlCopy() {
        return root.resolve("control");
    }

    /** Where repairs keep the files that they have replaced. */
    @Internal
    public Path damaged() {
        return root.resolve("damaged");
    }

    /** A marker that exists while a repair has made only some of its changes. */
    @Internal
    public Path unfinishedRepairMarker() {
        return root.resolve("repairing");
    }

    /**
     * A marker that exists if Kafka or a reader has failed on the log, and no start has succeeded since. A repair then
     * trusts no file.
     */
    @Internal
    public Path logFailureMarker() {
        return root.resolve("log-failure");
    }

    @Internal
    public void recordLogFailure(String reason) throws IOException {
        write(logFailureMarker().getFileName().toString(), reason);
    }

    /**
     * A marker that exists from a start that finds no index, until the log is known to contain all that the ledger
     * does.
     */
    @Internal
    public Path auditDueMarker() {
        return root.resolve("audit-due");
    }

    void markAuditDue() throws IOException {
        write(auditDueMarker().getFileName().toString(), "the index was missing");
    }

    /** The log positions of the index, the ledger and the copy of {@code controlCopy}. The caller holds the lock. */
    @Internal
    public LocalCopies localCopies() throws IOException {
        if (Files.exists(validator())) {
            NativeLibraries.loadRocksDb(scratch());
        }
        return LocalCopies.read(index(), validator(), controlCopy());
    }

    /** Emptied at each start. */
    public Path scratch() {
        return root.resolve("tmp");
    }

    public Path logFile() {
        return root.resolve("logs/millrace.log");
    }

    Path settingsFile() {
        return root.resolve("millrace.toml");
    }

    /** Whether a node has ever used it. */
    public boolean exists() {
        return Files.exists(root.resolve("FORMAT"));
    }

    /** The secret that authenticates clients to the embedded broker and the operator port. */
    public String secret() throws IOException {
        return read("secret");
    }

    /** Identifies this node in a cluster. It is the same on every start, and reveals nothing of the secret. */
    String instanceId() throws IOException {
        return Hex.encode(Sha256.of("instance " + secret()), 0, 8);
    }

    /** The operator port of the last node that ran on this folder. Empty if that node stopped cleanly. */
    OptionalInt operatorPort() throws IOException {
        try {
            return OptionalInt.of(Integer.parseInt(read("operator-port")));
        } catch (NoSuchFileException | NumberFormatException none) {
            return OptionalInt.empty();
        }
    }

    AutoCloseable writeOperatorPort(int operatorPort) throws IOException {
        write("operator-port", Integer.toString(operatorPort));
        return () -> Files.deleteIfExists(root.resolve("operator-port"));
    }

    void recordCluster(String bootstrap) throws IOException {
        write(CLUSTER, bootstrap);
    }

    /**
     * Throws if the folder belongs to a cluster. Otherwise a forgotten {@code kafka.bootstrap} would start a second
     * relay, empty or stale, in place of the cluster's.
     */
    @Internal
    public void checkNoCluster() throws IOException {
        if (Files.exists(root.resolve(CLUSTER))) {
            throw new Failure(
                    "the data folder " + root + " belongs to the Kafka cluster at " + Json.excerpt(read(CLUSTER))
                            + "; set kafka.bootstrap, or remove its file " + CLUSTER + " to use the embedded broker");
        }
    }

    /** Creates the folder, accessible only to its owner. An existing folder is left as it is. */
    @Internal
    public void create() throws IOException {
        if (!Files.isDirectory(root)) {
            Files.createDirectories(
                    root, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
        }
    }

    /** Creates the folder if needed, and locks it. Empty if another node holds the lock. */
    public Optional<FileChannel> lock() {
        try {
            create();
            checkFormat();
            FileChannel lock =
                    FileChannel.open(root.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
            if (!tryLock(lock)) {
                lock.close();
                return Optional.empty();
            }
            prepare();
            return Optional.of(lock);
        } catch (IOException e) {
            throw new Failure("cannot write to the data folder " + root + ": " + Errors.describe(e));
        }
    }

    private void checkFormat() throws IOException {
        if (!exists() && Files.exists(index()) && Files.exists(validator())) {
            throw new Failure(
                    "the data folder " + root + " has lost its file FORMAT; if this version or an earlier one last"
                            + " ran on it, write " + FORMAT + " into that file");
        } else if (!exists()) {
            RESERVED_NAMES.stream()
                    .filter(name -> Files.exists(root.resolve(name)))
                    .findFirst()
                    .ifPresent(name -> {
                        throw new Failure(root + " is not a Millrace data folder, and its " + name
                                + " would be overwritten; choose another --data");
                    });
        } else if (!List.of("1", Integer.toString(FORMAT)).contains(read("FORMAT"))) {
            throw new Failure("the data folder " + root + " has format " + Json.excerpt(read("FORMAT"))
                    + ", and this version reads format " + FORMAT + "; use a newer Millrace");
        }
    }

    private void prepare() throws IOException {
        if (!exists() || !read("FORMAT").equals(Integer.toString(FORMAT))) {
            write("FORMAT", Integer.toString(FORMAT));
        }
        if (!Files.exists(root.resolve("secret"))) {
            byte[] secret = new byte[32];
            new SecureRandom().nextBytes(secret);
            write("secret", Hex.encode(secret));
        }
        FileUtils.cleanDirectory(Files.createDirectories(scratch()).toFile());
    }

    private String read(String name) throws IOException {
        return new String(Files.readAllBytes(root.resolve(name)), UTF_8).strip();
    }

    /** Writes atomically. The file starts as a temporary file, so only its owner can read it. */
    private void write(String name, String line) throws IOException {
        Path temporaryFile = Files.createTempFile(root, name, ".new");
        Files.writeString(temporaryFile, line + "\n", StandardOpenOption.WRITE, StandardOpenOption.SYNC);
        Files.move(temporaryFile, root.resolve(name), StandardCopyOption.ATOMIC_MOVE);
    }

    private static boolean tryLock(FileChannel file) throws IOException {
        try {
            return file.tryLock() != null;
        } catch (OverlappingFileLockException heldInThisProcess) {
            return false;
        }
    }
}
