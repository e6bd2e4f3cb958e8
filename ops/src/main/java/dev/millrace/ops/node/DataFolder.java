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

/** A relay's folder: what lies where, the version of its format, and the lock that lets one node use it. */
public record DataFolder(Path root) {

    /**
     * Raise it, with a migration, when an older version would misread what this one stores. Format 2 reads all of
     * format 1 as it is, so that migration changes only the number.
     */
    static final int FORMAT = 2;

    private static final String CLUSTER = "CLUSTER";
    private static final List<String> OWN_NAMES = List.of(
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
    public Path control() {
        return root.resolve("control");
    }

    /** Where repairs keep what they have replaced. */
    @Internal
    public Path damaged() {
        return root.resolve("damaged");
    }

    /** Exists while a repair has changed some things and not yet others. */
    @Internal
    public Path unfinishedRepair() {
        return root.resolve("repairing");
    }

    /** Exists if Kafka or a reader has failed on the log, and no start has succeeded since. A repair then trusts no file. */
    @Internal
    public Path logFailure() {
        return root.resolve("log-failure");
    }

    @Internal
    public void noteLogFailure(String reason) throws IOException {
        write(logFailure().getFileName().toString(), reason);
    }

    /** Exists from a start that finds no index, until the log is known to hold all that the validator's state does. */
    @Internal
    public Path auditDue() {
        return root.resolve("audit-due");
    }

    void noteAuditDue() throws IOException {
        write(auditDue().getFileName().toString(), "the index was missing");
    }

    /** The caller holds the lock. */
    @Internal
    public LocalCopies copies() throws IOException {
        if (Files.exists(validator())) {
            NativeLibraries.loadRocksDb(scratch());
        }
        return LocalCopies.in(index(), validator(), control());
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

    /** Opens the embedded broker and the operator's port. */
    public String secret() throws IOException {
        return read("secret");
    }

    /** Names this node to the others, the same on every start. It gives nothing of the secret away. */
    String instance() throws IOException {
        return Hex.encode(Sha256.of("instance " + secret()), 0, 8);
    }

    /** Where the last node on this folder took commands, unless it stopped cleanly. */
    OptionalInt operatorPort() throws IOException {
        try {
            return OptionalInt.of(Integer.parseInt(read("operator-port")));
        } catch (NoSuchFileException | NumberFormatException none) {
            return OptionalInt.empty();
        }
    }

    AutoCloseable announce(int operatorPort) throws IOException {
        write("operator-port", Integer.toString(operatorPort));
        return () -> Files.deleteIfExists(root.resolve("operator-port"));
    }

    void noteCluster(String bootstrap) throws IOException {
        write(CLUSTER, bootstrap);
    }

    /** A forgotten setting must not start a second relay, empty or stale, in the place of the cluster's. */
    @Internal
    public void checkNoCluster() throws IOException {
        if (Files.exists(root.resolve(CLUSTER))) {
            throw new Failure(
                    "the data folder " + root + " belongs to the Kafka cluster at " + Json.excerpt(read(CLUSTER))
                            + "; set kafka.bootstrap, or remove its file " + CLUSTER + " to use the embedded broker");
        }
    }

    /** For its owner alone. One that is there stays as it is. */
    @Internal
    public void create() throws IOException {
        if (!Files.isDirectory(root)) {
            Files.createDirectories(
                    root, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
        }
    }

    /** Makes the folder if need be, and takes it. Empty if another node has it. */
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
            OWN_NAMES.stream()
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

    /** Whole or not at all, and for the owner's eyes only, as temporary files are made. */
    private void write(String name, String line) throws IOException {
        Path draft = Files.createTempFile(root, name, ".new");
        Files.writeString(draft, line + "\n", StandardOpenOption.WRITE, StandardOpenOption.SYNC);
        Files.move(draft, root.resolve(name), StandardCopyOption.ATOMIC_MOVE);
    }

    private static boolean tryLock(FileChannel file) throws IOException {
        try {
            return file.tryLock() != null;
        } catch (OverlappingFileLockException heldInThisProcess) {
            return false;
        }
    }
}
