package dev.millrace.ops;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import org.junit.jupiter.api.Test;
import picocli.CommandLine;
import picocli.CommandLine.Command;

class CommandRunnerTest {
    @Command(name = "broken")
    static final class Broken implements Runnable {
        @Override
        public void run() {
            throw new NoClassDefFoundError("made/Up");
        }
    }

    @Test
    void anErrorEndsACommandWithOneLineAndAStatus() {
        StringWriter err = new StringWriter();
        CommandLine line = Millrace.commandLine().addSubcommand(new Broken());
        line.setErr(new PrintWriter(err, true));

        assertThat(line.execute("broken")).isEqualTo(1);
        assertThat(err).hasToString("millrace: NoClassDefFoundError: made/Up\n");
    }
}
