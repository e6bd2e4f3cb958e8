package dev.millrace.ops.node;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Schnorr;
import dev.millrace.validator.ledger.RocksDbLibrary;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;

/**
 * Finds a folder for the native libraries. Each is unpacked from its jar before it is loaded, which fails on a file
 * system that is mounted noexec. RocksDB, zstd and snappy are then unusable; secp256k1 and lz4 fall back to Java.
 */
@Internal
public final class NativeLibraries {
    private static final String SECP256K1_FOLDER = "fr.acinq.secp256k1.tmpdir";

    /** These libraries are loaded on first use, under random names, so a shared folder is safe for them. */
    private static final List<String> FOLDER_PROPERTIES =
            List.of(SECP256K1_FOLDER, "ZstdTempFolder", "org.xerial.snappy.tempdir");

    private interface Loader {
        void load(Path folder) throws IOException;
    }

    private NativeLibraries() {}

    /** Call it when a command starts. It loads nothing, and keeps any folder that the operator has configured. */
    public static void chooseFolder(Optional<Path> data) {
        firstUsable(commandFolders(data))
                .ifPresent(folder ->
                        FOLDER_PROPERTIES.forEach(key -> System.getProperties().putIfAbsent(key, folder.toString())));
    }

    /** The failure to report when a command could not load a library. */
    public static Failure explain(Throwable failure, Optional<Path> data) {
        return explain("a native library", commandFolders(data), failure);
    }

    /** Throws {@link Failure} if RocksDB cannot be loaded from any folder. */
    public static void loadRocksDb(Path scratch) {
        load("RocksDB", nodeFolders(scratch), RocksDbLibrary::load);
    }

    /** Call it before any thread starts, so that a library that cannot be loaded fails the start with its cause. */
    static synchronized void loadForNode(Path scratch, Set<Role> roles) {
        List<Path> folders = nodeFolders(scratch);
        if (roles.contains(Role.VALIDATOR)) {
            loadRocksDb(scratch);
        }
        if (firstUsable(folders).isEmpty()) {
            throw noFolder("zstd, which the log is compressed with", folders);
        }
        load("secp256k1", folders, NativeLibraries::loadSecp256k1);
    }

    private static void loadSecp256k1(Path folder) throws IOException {
        if (!isUsable(folder)) {
            throw new IOException("programs cannot run from " + folder); // It gets only one try.
        }
        System.setProperty(SECP256K1_FOLDER, folder.toString());
        Schnorr unused = Schnorr.fastest();
    }

    /** Each attempt uses a folder private to this user. It is deleted at once, so a crash leaves no copy behind. */
    private static synchronized void load(String name, List<Path> folders, Loader loader) {
        Throwable cause = null;
        for (Path parent : folders) {
            File privateFolder = null;
            try {
                privateFolder = Files.createTempDirectory(parent, "millrace").toFile();
                loader.load(privateFolder.toPath());
                return;
            } catch (IOException | RuntimeException | LinkageError e) {
                cause = cause == null && isUsable(parent) ? e : cause;
            } finally {
                FileUtils.deleteQuietly(privateFolder);
            }
        }
        throw cause == null ? noFolder(name, folders) : explain(name, folders, cause);
    }

    private static Failure explain(String name, List<Path> folders, Throwable cause) {
        return firstUsable(folders).isEmpty()
                ? noFolder(name, folders)
                : new Failure("cannot load " + name + " on " + System.getProperty("os.name") + " "
                        + System.getProperty("os.arch") + ": " + Errors.describe(cause));
    }

    private static Failure noFolder(String name, List<Path> folders) {
        return new Failure("cannot load " + name + ": each of "
                + folders.stream().map(Path::toString).collect(Collectors.joining(", "))
                + " is mounted noexec or cannot be written; set TMPDIR to a folder where programs may run");
    }

    private static List<Path> nodeFolders(Path scratch) {
        return Stream.concat(Stream.of(scratch), systemFolders()).distinct().toList();
    }

    /** If the data folder does not exist yet, its nearest existing ancestor is tried in its place. */
    private static List<Path> commandFolders(Optional<Path> data) {
        Optional<Path> nearest = data.flatMap(
                folder -> Stream.iterate(folder.toAbsolutePath().normalize(), Objects::nonNull, Path::getParent)
                        .filter(Files::isDirectory)
                        .findFirst());
        return Stream.concat(systemFolders(), nearest.stream()).distinct().toList();
    }

    private static Stream<Path> systemFolders() {
        return Stream.of(
                        System.getProperty("java.io.tmpdir"),
                        System.getenv("TMPDIR"),
                        System.getenv("XDG_RUNTIME_DIR"),
                        "/var/tmp",
                        "/dev/shm",
                        System.getProperty("user.home"),
                        System.getProperty("millrace.lib"))
                .filter(name -> name != null && !name.isBlank())
                .map(name -> Path.of(name).toAbsolutePath());
    }

    private static Optional<Path> firstUsable(List<Path> folders) {
        return folders.stream().filter(NativeLibraries::isUsable).findFirst();
    }

    /** On a noexec mount, the system reports a file as not executable whatever its mode is. */
    private static boolean isUsable(Path folder) {
        File probe = folder.resolve(".millrace-probe-" + System.nanoTime()).toFile();
        try {
            Files.createFile(probe.toPath());
        } catch (IOException notWritable) {
            return false;
        }
        boolean usable = probe.setExecutable(true) && Files.isExecutable(probe.toPath());
        return probe.delete() && usable;
    }
}
