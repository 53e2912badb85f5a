{# The part of a style that is for an adaptive survey: labels, and a count that cannot be negative. #}
  <labeling type="simple">
    <settings>
      <text-style isExpression="1" fieldName="if(&quot;status&quot; = 'to survey' and &quot;count&quot; is null, &quot;unit_label&quot;, &quot;count&quot;)" fontSize="9" fontWeight="75" namedStyle="Bold" fontSizeUnit="Point" textColor="0,0,0,255" textOpacity="1">
        <text-buffer bufferDraw="1" bufferNoFill="0" bufferSize="0.6" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="1"/>
      </text-style>
      <text-format/>
      <placement placement="1" quadOffset="4" fitInPolygonOnly="1" centroidWhole="1"/>
      <rendering drawLabels="1"/>
    </settings>
  </labeling>
  <fieldConfiguration>
    {% for name in ("fid", "design") %}
    <field name="{{ name }}"><editWidget type="Hidden"><config><Option/></config></editWidget></field>
    {% endfor %}
  </fieldConfiguration>
  <constraints>
    <constraint field="count" constraints="4" exp_strength="1" notnull_strength="0" unique_strength="0"/>
  </constraints>
  <constraintExpressions>
    <constraint field="count" exp="&quot;count&quot; is null or &quot;count&quot; >= 0" desc="{{ style.count_rule }}"/>
  </constraintExpressions>
  <previewExpression>"unit_label"</previewExpression>
