package dev.millrace.validator.screening;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PluginCommandTest {
    @TempDir
    static Path folder;

    @BeforeAll
    static void writeScripts() throws IOException {
        script("good", "#!/usr/bin/env sh\n");
        script("windows", "#!/bin/sh\r\n");
        script("foreign", "#!/usr/bin/env no-such-runtime\n");
        Files.writeString(folder.resolve("plain.sh"), "");
    }

    private static void script(String name, String text) throws IOException {
        assertThat(Files.writeString(folder.resolve(name), text).toFile().setExecutable(true))
                .isTrue();
    }

    @ParameterizedTest
    @CsvSource({
        "DIR/absent, DIR/absent does not exist",
        "TOKEN=secret DIR/absent --key secret, DIR/absent does not exist",
        "DIR, DIR is a folder",
        "cd DIR/absent && ./good, DIR/absent is not a folder",
        "cd DIR/a=b && ./good, DIR/a=b is not a folder",
        "DIR/a=b/absent --key=secret, DIR/a=b/absent does not exist",
        "cd 'DIR' && ./absent secret, DIR/absent does not exist",
        "cd DIR && sh absent.sh, DIR/absent.sh does not exist",
        "DIR/plain.sh, DIR/plain.sh is not executable",
        "DIR/windows, DIR/windows has Windows line ends",
        "DIR/foreign, no-such-runtime is not on the PATH",
        "exec no-such-runtime secret, no-such-runtime is not on the PATH",
        "sh DIR/absent.sh, DIR/absent.sh does not exist"
    })
    void aCommandThatCannotStartIsExplainedWithoutItsArguments(String command, String problem) {
        assertThat(PluginCommand.problem(command.replace("DIR", folder.toString()))
                        .orElseThrow())
                .contains(problem.replace("DIR", folder.toString()))
                .doesNotContain("secret");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "",
                "DIR/good",
                "A=1 DIR/good -v",
                "sh DIR/plain.sh",
                "cd DIR && ./good",
                "$HOME/x",
                "A='b c' x",
                "PATH=DIR good",
                "while read l; do :; done"
            })
    void oneThatCanOrThatOnlyTheShellCouldJudgePasses(String command) {
        assertThat(PluginCommand.problem(command.replace("DIR", folder.toString())))
                .isEmpty();
    }

    @ParameterizedTest
    @CsvSource({"DIR/good, true", "cd DIR && ./good, true", "DIR/good -v, false"})
    void aBareScriptIsWatchedForChanges(String command, boolean isWatched) {
        assertThat(PluginCommand.modifiedMillis(command.replace("DIR", folder.toString())))
                .isEqualTo(isWatched ? folder.resolve("good").toFile().lastModified() : 0);
    }
}
