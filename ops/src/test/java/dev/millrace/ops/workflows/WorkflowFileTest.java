package dev.millrace.ops.workflows;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.filter.Filter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WorkflowFileTest {
    @TempDir
    Path folder;

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "every = '1h'|1|a workflow is a table",
                "['a b']|1|a workflow is a table",
                "[a];post = 'x'|1|exactly one of filter, every",
                "[a];every = '1h';post = 'x';webhook = 'http://x'|1|exactly one of webhook",
                "[a];every = '1h';post = 'x';privat = true|4|no such key",
                "[a];every = 60;post = 'x'|2|must be a time",
                "[a];every = '1h';reply = 'x'|3|needs a filter",
                "[a];every = '1h';post = '{content}'|3|needs a filter",
                "[a];filter = {};reply = '{author}'|3|there is no placeholder",
                "[a];filter = {};reply = 'x';group = 'g'|4|goes with post",
                "[a];filter = {};reply = 'x';private = 'true'|4|true or false",
                "[a];filter = {};reply = 'x';from = 'beginning'|4|start",
                "[a];filter = { kind = 1 };reply = 'x'|2|kind",
                "[a];filter = { kinds = [20001] };reply = 'x'|2|are not stored",
                "[a];filter = { authors = ['ada'] };reply = 'x'|2|authors",
                "[a];filter = { kinds = [] };reply = 'x'|2|matches nothing",
                "[a];filter = { kinds = [4, 1059] };webhook = 'http://x'|2|private = true",
                "[a];filter = { since = 1700000000000 };reply = 'x'|2|not milliseconds",
                "[a];filter = { kinds = [1], #t = ['x'] };reply = 'x'|2|in quotes",
                "[a];reply = 'x';[a.filter];#t = ['x']|4|in quotes",
                "filter = { kinds = [1] };reply = 'x'|1|a workflow is a table",
                "[a];filter = {};webhook = '127.0.0.1:80/secret'|3|http or https",
                "[a];filter = '{';reply = 'x'|2|JSON",
                "[a];filter = {};webhook = 'ftp://x/secret'|3|http or https",
                "[a];filter = {};webhook = 'https://x/a secret'|3|is not a URL"
            })
    void aFaultIsNamedWithItsLine(String lines, int line, String fault) {
        assertThatThrownBy(() -> read(lines))
                .isInstanceOf(Failure.class)
                .hasMessageContaining("workflows.toml:" + line + ": ")
                .hasMessageContaining(fault)
                .hasMessageNotContaining("secret");
    }

    @Test
    void aFilterIsTheSameAsATableAndAsJson() throws IOException {
        String key = Author.named("ada").pubkey();

        assertThat(read("[a];react = '+';[a.filter];kinds = [1];'#p' = ['" + Nip19.npub(key) + "'];search = 'café'"))
                .isEqualTo(
                        read("[a];react = '+';filter = '{\"kinds\":[1],\"#p\":[\"" + key + "\"],\"search\":\"café\"}'"))
                .singleElement()
                .extracting(Workflow::trigger)
                .isEqualTo(new Workflow.OnEvent(Filter.ALL
                        .withKinds(List.of(1))
                        .withTag("p", List.of(key))
                        .withSearch("café")));
    }

    @Test
    void theManualsExampleIsValid() throws IOException {
        String example = Files.readString(Path.of("../docs/workflows.md"))
                .split("# workflows.toml", -1)[1]
                .split("```", -1)[0];

        assertThat(read(example)).extracting(Workflow::name).containsExactly("incidents", "stand-up", "welcome");
    }

    private List<Workflow> read(String lines) throws IOException {
        return WorkflowFile.read(Files.writeString(folder.resolve("workflows.toml"), lines.replace(';', '\n')));
    }
}
