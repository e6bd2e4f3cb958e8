package dev.millrace.schemas.event;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Files;
import java.nio.file.Path;

/** Public data that lies beside the project, where it has been put. */
public final class SharedData {
    private SharedData() {}

    /** Skips the calling test if the file is absent. */
    public static Path file(String name) {
        Path file = Path.of("../../shared/data", name).toAbsolutePath().normalize();
        assumeTrue(Files.exists(file), "skipped: ../shared/data/" + name + " is not there");
        return file;
    }
}
