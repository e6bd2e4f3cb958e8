package dev.millrace.ops;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.File;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;

/**
 * A class-data archive of the libraries, for the many JVMs that the tests start: it takes a third off each start. The
 * first test to ask makes it, and others go without until it is there.
 */
final class ClassArchive {
    private static final Map<Boolean, String> PATHS_BY_IS_LIBRARY = Stream.of(
                    System.getProperty("java.class.path").split(File.pathSeparator, -1))
            .collect(Collectors.partitioningBy(
                    path -> path.endsWith(".jar") && !new File(path).getName().startsWith("millrace"),
                    Collectors.joining(File.pathSeparator)));
    private static final String LIBRARIES = PATHS_BY_IS_LIBRARY.get(true);

    /** The archive's own class path must come first. */
    static final String CLASS_PATH = LIBRARIES + File.pathSeparator + PATHS_BY_IS_LIBRARY.get(false);

    private static final Path ARCHIVE = Path.of(
                    "target",
                    "libraries-%08x.jsa"
                            .formatted(Objects.hash(LIBRARIES, Runtime.version().toString())))
            .toAbsolutePath();

    private static boolean attempted;

    private ClassArchive() {}

    /** For {@code java}, with {@link #CLASS_PATH}. */
    static synchronized List<String> options() {
        if (!attempted) {
            attempted = true;
            TestRelay.call(ClassArchive::makeIfMissing);
        }
        return Files.exists(ARCHIVE) ? List.of("-XX:SharedArchiveFile=" + ARCHIVE, "-Xlog:cds*=off") : List.of();
    }

    private static Path makeIfMissing() throws IOException {
        try (FileChannel channel = FileChannel.open(Path.of(ARCHIVE + ".lock"), CREATE, WRITE);
                FileLock lock = channel.tryLock()) {
            if (lock != null && !Files.exists(ARCHIVE)) {
                make(Files.createTempDirectory(ARCHIVE.getParent(), "archiving"));
            }
            return ARCHIVE;
        }
    }

    /** From the classes that a relay loads as it starts and stops. */
    private static void make(Path scratch) throws IOException {
        Path classes = scratch.resolve("classes");
        Path draft = scratch.resolve("draft.jsa");
        ProcessBuilder trial =
                Cli.command("import", "-", "--data", scratch.resolve("data").toString());
        trial.command().add(1, "-XX:DumpLoadedClassList=" + classes);
        Cli.run(trial, "");
        ProcessBuilder dump = new ProcessBuilder(
                trial.command().get(0),
                "-Xshare:dump",
                "-XX:+UseSerialGC",
                "-XX:SharedClassListFile=" + classes,
                "-XX:SharedArchiveFile=" + draft,
                "-cp",
                LIBRARIES);
        // It takes a core for half a minute, and on a busy machine longer than Cli would wait.
        if (dump.redirectErrorStream(true)
                        .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                        .start()
                        .onExit()
                        .join()
                        .exitValue()
                == 0) {
            Files.move(draft, ARCHIVE, StandardCopyOption.ATOMIC_MOVE);
        }
        PathUtils.deleteDirectory(scratch);
    }
}
