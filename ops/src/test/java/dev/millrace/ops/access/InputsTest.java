package dev.millrace.ops.access;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.access.Policy;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class InputsTest {
    @TempDir
    Path folder;

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "[all];max_bytes = | 2 | not valid TOML",
                "max_bytes = 5 | 1 | under [all]",
                "all = 5 | 1 | must be a table",
                "[all];;max_byte = 5 | 3 | no such rule",
                "[all];max_bytes = '5' | 2 | whole number",
                "[all];deny_kinds = 4 | 2 | a list",
                "[all];deny_keys = ['abc'] | 2 | 64 hex digits",
                "[all];keep_for = 30 | 2 | must be a time",
                "[all];keep_for = '0d' | 2 | must be a time",
                "[all];read = 'friends' | 2 | anyone, authenticated, members, admins",
                "[all];deny_content = ['(a)\\1'] | 2 | RE2",
                "[all];[all.allow_tags];t = '(' | 3 | RE2",
                "[all];[kind.70000] | 2 | 0 to 65535",
                "[kind.01] | 1 | 0 to 65535",
                "[kind.1];allow_kinds = [1] | 2 | belongs under [all]"
            })
    void aPolicysFaultIsNamedWithItsLine(String lines, int line, String fault) throws IOException {
        Path file = Files.writeString(folder.resolve("p.toml"), lines.replace(';', '\n'));
        assertThatThrownBy(() -> PolicyFile.read(file))
                .hasMessageContaining("p.toml:" + line + ":")
                .hasMessageContaining(fault);
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
    void aPolicyMayBeSavedAsWindowsDoes(String charset) throws IOException {
        Path file = Files.writeString(
                folder.resolve("p.toml"), "\ufeff[kind.1]\r\ndeny_content = ['é']\r\n", Charset.forName(charset));
        assertThat(Policy.fromJson(PolicyFile.read(file)).kinds().get(1).denyContent())
                .containsExactly("é");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{}",
                "{'limit':5}",
                "{'since':0}",
                "{'search':' '}",
                "{'search':'*'}",
                "{'kinds':[1],'search':'spam:yes'}",
                "{'kinds':[1],'author':['abcdef']}",
                "{'kinds':[1],'authors':null}",
                "[]",
                "nonsense"
            })
    void aFilterThatWouldEraseMoreThanItSaysIsRefused(String filter) {
        assertThatThrownBy(() -> DeleteCommand.strict(filter.replace('\'', '"')))
                .isInstanceOf(Failure.class);
    }
}
