package dev.millrace.ops.access;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.indexer.text.Search;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.settings.AccessSettings;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.Settings;
import dev.millrace.ops.settings.SettingsFile;
import dev.millrace.schemas.access.Policy;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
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
                "[all];deny_content = [\"a\\sb\"] | 2 | in single quotes",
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
        assertThatThrownBy(() -> PolicyFile.read(file, new Findings()))
                .hasMessageContaining("p.toml:" + line + ":")
                .hasMessageContaining(fault);
    }

    @ParameterizedTest
    @CsvSource({"90s, 90", "6m, 360", "2w, 1209600", "1y, 31536000", "999999999y, 86400000000000"})
    void aTimeIsReadInItsUnit(String time, long seconds) throws IOException {
        Path file = Files.writeString(folder.resolve("p.toml"), "[all]\nkeep_for = '" + time + "'");

        assertThat(PolicyFile.read(file, new Findings()).at("/all/keep_for").asLong())
                .isEqualTo(seconds);
    }

    @Test
    void aPolicyInTheWorkingFolderComesBeforeOneBesideTheSettings() throws IOException {
        Path file = Files.writeString(folder.resolve("millrace.toml"), "access.policy = 'pom.xml'");
        Files.writeString(folder.resolve("pom.xml"), "");
        Findings findings = new Findings();

        assertThat(SettingsFile.locate(
                        AccessSettings.POLICY,
                        Settings.load(AccessSettings.ALL, List.of(), Map.of(), Optional.of(file)),
                        findings))
                .contains(Path.of("pom.xml"));
        assertThat(findings.all()).singleElement().asString().contains("give an absolute path");
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
    void aPolicyMayBeSavedAsWindowsDoes(String charset) throws IOException {
        Path file = Files.writeString(
                folder.resolve("p.toml"), "\ufeff[kind.1]\r\ndeny_content = ['é']\r\n", Charset.forName(charset));
        assertThat(Policy.fromJson(PolicyFile.read(file, new Findings()))
                        .kinds()
                        .get(1)
                        .denyContent())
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
        assertThatThrownBy(() -> DeleteCommand.parseStrictFilter(filter.replace('\'', '"')))
                .isInstanceOf(Failure.class);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "{'search':'flour seller:miller'} | seller:miller",
                "{'search':'flour nsfw:true'} | nsfw:true",
                "{'search':'flour media:yes'} | media:yes",
                "{'search':'flour language:english'} | language:english",
                "{'search':'flour -reply:true'} | -reply:true",
                "{'search':'flour reply:true reply:false'} | contradicts",
                "{'search':'flour $$$'} | $$$",
                "{'search':'flour -!!'} | -!!",
                "{'search':'https://example.com/LONG'} | https://example.com/",
                "{'search':'flour LONG'} | not indexed",
                "{'search':'“cheap flour'} | quotation mark",
                "{'kinds':[1],'search':'sort:new'} | no word",
                "{'kinds':[7],'kinds':[1]} | is repeated",
                "{'#t':['a'],'#t':['b']} | #t",
                "{'kinds':[1],'until':1767225600000} | until is in seconds"
            })
    void thePartOfAFilterThatWouldBeIgnoredIsNamed(String filter, String part) {
        assertThatThrownBy(() -> DeleteCommand.parseStrictFilter(
                        filter.replace('\'', '"').replace("LONG", "x".repeat(70))))
                .isInstanceOf(Failure.class)
                .hasMessageContaining(part);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "air",
                "air -sea",
                "\"seller:miller\" air media:true language:EN sort:new",
                "https://example.com/a?b=1",
                "\"東京天気\" 🌾",
                "café, don't"
            })
    void anErasureSearchesAsAClientDoesButNotByTheBeginningOfAName(String text) {
        Search loose = Search.parse(text);
        Search exact = Search.parse(Search.exact(text));

        assertThat(exact.wanted())
                .isEqualTo(loose.wanted().stream()
                        .map(clause -> new Search.Clause(clause.tokens(), false))
                        .toList());
        assertThat(exact.excluded()).isEqualTo(loose.excluded());
        assertThat(exact.traits()).isEqualTo(loose.traits());
    }
}
